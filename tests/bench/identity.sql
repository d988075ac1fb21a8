-- An identity service in PostgreSQL: a person for each id, joined by size, with at most one user and
-- five addresses each. It starts from rows of id and person on standard input.
--
-- It does less than a live graph. It keeps no edges, so it cannot remove one, and its people depend
-- on the order of the events.

CREATE TABLE ids (id text COLLATE "C" NOT NULL, person bigint NOT NULL);
\copy ids FROM pstdin
CREATE TABLE people AS
  SELECT person, count(*) AS size, count(*) FILTER (WHERE id LIKE 'user:%') AS users,
         count(*) FILTER (WHERE id LIKE 'email:%') AS emails
  FROM ids GROUP BY person;
ALTER TABLE ids ADD PRIMARY KEY (id);
CREATE INDEX ON ids (person);
ALTER TABLE people ADD PRIMARY KEY (person);
CREATE SEQUENCE new_people START 1000000000;

CREATE FUNCTION person_of(wanted text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE known bigint;
BEGIN
  LOOP
    SELECT person INTO known FROM ids WHERE id = wanted;
    IF FOUND THEN RETURN known; END IF;
    INSERT INTO ids VALUES (wanted, nextval('new_people'))
      ON CONFLICT DO NOTHING RETURNING person INTO known;
    IF FOUND THEN
      INSERT INTO people VALUES (known, 1, (wanted LIKE 'user:%')::int, (wanted LIKE 'email:%')::int);
      RETURN known;
    END IF;
  END LOOP;
END $$;

-- An event that changes nothing takes no lock, and writes nothing.
CREATE FUNCTION identify(a text, b text, OUT of_a bigint, OUT of_b bigint) LANGUAGE plpgsql AS $$
DECLARE joint record;
BEGIN
  LOOP
    of_a := person_of(a);
    of_b := person_of(b);
    IF of_a = of_b THEN RETURN; END IF;
    PERFORM FROM people WHERE person IN (of_a, of_b) HAVING sum(users) > 1 OR sum(emails) > 5;
    IF FOUND THEN RETURN; END IF;
    SELECT count(*) AS people, sum(size) AS size, sum(users) AS users, sum(emails) AS emails,
           (array_agg(person ORDER BY size DESC))[1] AS larger INTO joint
      FROM (SELECT * FROM people WHERE person IN (of_a, of_b) ORDER BY person FOR UPDATE) AS locked;
    EXIT WHEN joint.people = 2 AND joint.users <= 1 AND joint.emails <= 5;
  END LOOP;
  UPDATE ids SET person = joint.larger WHERE person = of_a + of_b - joint.larger;
  DELETE FROM people WHERE person = of_a + of_b - joint.larger;
  UPDATE people SET size = joint.size, users = joint.users, emails = joint.emails
    WHERE person = joint.larger;
  of_a := joint.larger;
  of_b := joint.larger;
END $$;

VACUUM ANALYZE;
CHECKPOINT;
