# shopd, its broker and its dashboards, on this host's loopback only. See docs/operators/deploying.md.

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  shopd:
    <<: *confined
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    depends_on: [mosquitto]
    environment:
      SHOPD_CONFIG: /etc/shopd/shopd.toml
      SHOPD_BROKER: mqtt://mosquitto:1883
      SHOPD_MQTT__USER: shopd
      SHOPD_MQTT__PASSWORD: ${MQTT_PASSWORD:?choose one in deploy/.env}
    ports: ["127.0.0.1:9464:9464"]
    volumes:
      - ./shopd.toml:/etc/shopd/shopd.toml:ro
      - shopd-state:/var/lib/shopd
      - shopd-cache:/var/cache/shopd

  mosquitto:
    <<: *confined
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    command:
      - sh
      - -ec
      - |
        umask 077
        mosquitto_passwd -c -b /tmp/passwords shopd "$$MQTT_PASSWORD"
        exec mosquitto -c /mosquitto/config/mosquitto.conf
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?choose one in deploy/.env}
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto-data:/mosquitto/data

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=90d
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    depends_on: [prometheus]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?choose one in deploy/.env}
      # A plant has no way out to the internet.
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/var/lib/grafana/dashboards:ro
      - grafana-data:/var/lib/grafana

volumes:
  shopd-state:
  shopd-cache:
  mosquitto-data:
  prometheus-data:
  grafana-data:
