# ccfd, Prometheus and Grafana, for this machine only:
#
#   docker compose -f deploy/compose.yaml up --build --detach

services:
  ccfd:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      # Only this machine and the two services below can reach the ports.
      CCF_ALLOW_UNAUTHENTICATED: "1"
      CCF_BACKUP_DIR: /var/backups/ccf
      # For a ccf that is run in the container. A tmpfs would count against the memory limit.
      TMPDIR: /var/tmp
    # ccfd takes 3/4 of this, and leaves the rest to the page cache.
    mem_limit: ${CCF_MEMORY_LIMIT:-2g}
    ports:
      - 127.0.0.1:50051:50051
      - 127.0.0.1:9464:9464
    volumes:
      - ccf-data:/var/lib/ccf
      - ccf-backups:/var/backups/ccf
      - ccf-temporary:/var/tmp
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  prometheus:
    image: docker.io/prom/prometheus:v3.5.0
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus
    restart: unless-stopped

  grafana:
    image: docker.io/grafana/grafana:12.1.1
    environment:
      # Anyone on this machine may look. There is no account, and so no default password.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/ccf.json
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./grafana/dashboard.json:/etc/grafana/dashboards/ccf.json:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/ccf.yaml:ro
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/ccf.yaml:ro
    restart: unless-stopped

volumes:
  ccf-data:
  ccf-backups:
  ccf-temporary:
  prometheus-data:
