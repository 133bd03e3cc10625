# Each expression is a measure and then its threshold. See docs/operators/monitoring.md.

groups:
  - name: shopd-daemon
    rules:
      - alert: ShopdDown
        expr: up{job="shopd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.shop }}: shopd does not answer"

      - alert: ShopdDisconnected
        expr: shopd_mqtt_connected == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.shop }}: shopd has no broker"

      - alert: ShopdSessionLost
        expr: time() - shopd_mqtt_session_lost_timestamp_seconds < 3600
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.shop }}: the broker forgot shopd's session, so events may be missing"

      - alert: ShopdReloadRefused
        expr: shopd_reload_refused == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: shopd runs on with its earlier configuration; the log says why"

      - alert: ShopdNotPlanning
        expr: shopd_mqtt_connected - shopd_ready > 0
        for: 10m  # the first start compiles the solver
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.shop }}: shopd takes events in but does not plan"

      - alert: ShopdRestarting
        expr: changes(process_start_time_seconds{job="shopd"}[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: shopd has restarted {{ $value }} times in 30 minutes"

      - alert: ShopdRepairsFail
        expr: increase(shopd_planning_failures_total{stage="repaired"}[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.shop }}: a repair failed, so the plan may be out of date"

      - alert: ShopdSearchesFail
        expr: increase(shopd_planning_failures_total{stage="optimized"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: a search failed or overran"

      - alert: ShopdInvalidPlans
        expr: increase(shopd_plan_validation_failures_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: the validator refused a plan"

      - alert: ShopdSlowRepairs
        expr: histogram_quantile(0.95, rate(shopd_reschedule_duration_seconds_bucket{stage="repaired"}[10m])) > 1
        for: 15m  # longer than the window, so that one slow repair is not enough
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: one repair in twenty takes {{ $value | humanizeDuration }} or more"

      - alert: ShopdClockOff
        expr: abs(shopd_clock_offset_seconds) > 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: the host's clock and the shop's are {{ $value | humanizeDuration }} apart"

  - name: shopd-plant
    rules:
      - alert: ShopOrderRefused
        expr: increase(shopd_events_total{type="job_arrived", result="rejected"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: an order was refused"

      - alert: ShopEventsRefused
        expr: >-
          sum without (type, result) (rate(shopd_events_total{result="rejected"}[10m]))
          / sum without (type, result) (rate(shopd_events_total[10m])) > 0.05
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: {{ $value | humanizePercentage }} of events are refused"

      - alert: ShopMachineDown
        expr: shopd_machine_up == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: {{ $labels.machine }} has been down for over an hour"

      - alert: ShopResourceDown
        expr: shopd_resource_up == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: {{ $labels.resource }} has been unavailable for over an hour"

      - alert: ShopJobsLate
        expr: shopd_jobs_late > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.shop }}: the plan ends {{ $value }} of the open jobs late"

      - alert: ShopDueDatesAtRisk
        expr: (shopd_risk_on_time_ratio and shopd_jobs_open > 0) < 0.8  # the figure may outlast the jobs
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.shop }}: only {{ $value | humanizePercentage }} of due dates are likely to be kept"
