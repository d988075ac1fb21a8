// The clients of an identity service, which is either ccf or PostgreSQL.
//
//   bench_identity history USERS
//   bench_identity ccf|ccf-every-event|postgres ADDRESS USERS CLIENTS SECONDS RATE
//
// The first prints the events so far. Each user has an e-mail address and a device. One in ten also
// uses another's device, and one in 200 a kiosk. The second sends further events, each of which is
// answered with the people of its two ids, and prints the figures as JSON. RATE is in events a
// second, or 0 for as many as can be. PostgreSQL has the schema of identity.sql.

#include <libpq-fe.h>

#include <algorithm>
#include <array>
#include <functional>
#include <future>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "client/client.h"
#include "client/generate/random.h"

namespace ccf {
namespace {

using Event = std::array<std::string, 2>;
using Send = std::function<absl::Status(const Event&)>;

constexpr char kKiosk[] = "device:kiosk";

// Distinct numbers give distinct ids, in no order.
uint64_t Scrambled(uint64_t number) { return (number + 1) * 0x9e3779b97f4a7c15; }
std::string User(uint64_t number) { return absl::StrFormat("user:%d", Scrambled(number) >> 16); }
std::string Email(uint64_t number) {
  return absl::StrFormat("email:%x@example.org", Scrambled(number));
}
std::string Device(uint64_t number) { return absl::StrFormat("device:%016x", Scrambled(number)); }

std::vector<Event> HistoryOf(uint64_t user, uint64_t users) {
  std::vector<Event> events = {{User(user), Email(user)}, {User(user), Device(user)}};
  if (user % 10 == 3) events.push_back({User(user), Device(Scrambled(user) % users)});
  if (user % 200 == 7) events.push_back({User(user), kKiosk});
  return events;
}

// Of 100 events, 70 repeat an old one. The others bring a new device (17), a new address (5) or a
// new user (2), or are a login on another's device (5) or on the kiosk (1).
Event NextEvent(uint64_t users, generate::Random& random) {
  const uint64_t kind = random.Below(100);
  const uint64_t user = random.Below(users);
  const uint64_t fresh = users + random.Below(uint64_t{1} << 40);
  if (kind < 70) {
    const std::vector<Event> history = HistoryOf(user, users);
    return history[random.Below(history.size())];
  }
  if (kind < 87) return {User(user), Device(fresh)};
  if (kind < 92) return {User(user), Email(fresh)};
  if (kind < 94) return {User(fresh), Device(fresh)};
  return {User(user), kind < 99 ? Device(random.Below(users)) : kKiosk};
}

absl::StatusOr<Send> ConnectToCcf(const std::string& address, bool skip_repeats) {
  CCF_ASSIGN_OR_RETURN(const std::shared_ptr<Client> client, Client::Create({.address = address}));
  CCF_RETURN_IF_ERROR(client->GetGraph("people").status());
  CommitTarget target{.graph = "people", .answer = v1::AnswerOptions()};
  target.answer->set_skip_repeats(skip_repeats);
  return [client, target](const Event& event) {
    const EdgeBlock edge{BlockKind::kAddEdges, ColumnOf(event[0]), ColumnOf(event[1])};
    CCF_ASSIGN_OR_RETURN(const v1::Commit commit, client->Commit(target, edge));
    return commit.answer().lookup().components().texts_size() == 2
               ? absl::OkStatus()
               : absl::InternalError("an answer lacks an id");
  };
}

absl::StatusOr<Send> ConnectToPostgres(const std::string& address) {
  using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;
  const std::shared_ptr<PGconn> connection(
      PQconnectdb(("postgresql://bench@" + address + "/postgres?sslmode=disable").c_str()),
      PQfinish);
  const Result prepared(
      PQprepare(connection.get(), "", "SELECT * FROM identify($1, $2)", 2, nullptr), PQclear);
  if (PQresultStatus(prepared.get()) != PGRES_COMMAND_OK)
    return absl::UnavailableError(PQerrorMessage(connection.get()));
  return [connection](const Event& event) {
    const std::array values = {event[0].c_str(), event[1].c_str()};
    const Result result(PQexecPrepared(connection.get(), "", 2, values.data(), nullptr, nullptr, 0),
                        PQclear);
    return PQntuples(result.get()) == 1 ? absl::OkStatus()
                                        : absl::InternalError(PQerrorMessage(connection.get()));
  };
}

struct Load {
  uint64_t users = 0;
  int clients = 0;
  double seconds = 0;
  double rate = 0;
};

// Returns the seconds that each event took. At a set rate, a late event's time includes its delay.
absl::StatusOr<std::vector<double>> Drive(const Send& send, const Load& load, int client,
                                          absl::Time start) {
  generate::Random random(absl::ToUnixMicros(start) + client);
  std::vector<double> times;
  for (int64_t turn = client; absl::Now() < start + absl::Seconds(load.seconds);
       turn += load.clients) {
    const Event event = NextEvent(load.users, random);
    const absl::Duration early = load.rate > 0
                                     ? start + absl::Seconds(turn / load.rate) - absl::Now()
                                     : absl::ZeroDuration();
    absl::SleepFor(early);
    const absl::Time due = absl::Now() + std::min(early, absl::ZeroDuration());
    CCF_RETURN_IF_ERROR(send(event));
    times.push_back(absl::ToDoubleSeconds(absl::Now() - due));
  }
  return times;
}

absl::Status Measure(const std::string& service, const std::string& address, const Load& load) {
  std::vector<Send> connections(load.clients);
  for (Send& send : connections) {
    CCF_ASSIGN_OR_RETURN(send, service == "postgres" ? ConnectToPostgres(address)
                                                     : ConnectToCcf(address, service == "ccf"));
  }
  const absl::Time start = absl::Now();
  std::vector<std::future<absl::StatusOr<std::vector<double>>>> clients(load.clients);
  for (int i = 0; i < load.clients; ++i)
    clients[i] = std::async(std::launch::async, Drive, connections[i], load, i, start);
  std::vector<double> times;
  for (auto& client : clients) {
    CCF_ASSIGN_OR_RETURN(const std::vector<double> some, client.get());
    times.insert(times.end(), some.begin(), some.end());
  }
  std::ranges::sort(times);
  absl::PrintF("{\"per_second\": %f, \"median\": %f, \"p99\": %f}\n",
               times.size() / absl::ToDoubleSeconds(absl::Now() - start), times[times.size() / 2],
               times[times.size() * 99 / 100]);
  return absl::OkStatus();
}

absl::Status Run(const std::vector<std::string>& args) {
  Load load;
  if (args.size() == 2 && args[0] == "history" && absl::SimpleAtoi(args[1], &load.users)) {
    for (uint64_t user = 0; user < load.users; ++user) {
      for (const Event& event : HistoryOf(user, load.users))
        absl::PrintF("%s\t%s\n", event[0], event[1]);
    }
    return absl::OkStatus();
  }
  if (args.size() != 6 || !absl::SimpleAtoi(args[2], &load.users) ||
      !absl::SimpleAtoi(args[3], &load.clients) || !absl::SimpleAtod(args[4], &load.seconds) ||
      !absl::SimpleAtod(args[5], &load.rate))
    return absl::InvalidArgumentError("the usage is at the top of tests/bench/identity.cc");
  return Measure(args[0], args[1], load);
}

}  // namespace
}  // namespace ccf

int main(int argc, char** argv) {
  const absl::Status status = ccf::Run({argv + 1, argv + argc});
  if (!status.ok()) absl::FPrintF(stderr, "bench_identity: %s\n", status.ToString());
  return status.ok() ? 0 : 1;
}
