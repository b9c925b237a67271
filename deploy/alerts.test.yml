# Run with `promtool test rules deploy/alerts.test.yml`. In each case the server `bad` must raise
# the alert, and the others must not. Series have one value a minute.
rule_files: [alerts.yml]
evaluation_interval: 15s
tests:
  - name: a server stays down
    interval: 1m
    input_series:
      - { series: 'up{instance="bad",job="electt"}', values: '1 0+0x9' }
      - { series: 'up{instance="good",job="electt"}', values: '1+0x30' }
      - { series: 'up{instance="stranger",job="other"}', values: '0+0x30' }
    alert_rule_test:
      - { eval_time: 1m, alertname: ElecttServerDown, exp_alerts: [] }
      - eval_time: 3m
        alertname: ElecttServerDown
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad, job: electt }
            exp_annotations: { summary: "The server does not answer." }

  - name: a block is due and does not come
    interval: 1m
    input_series:
      - { series: 'electt_block_wait_seconds{instance="bad"}', values: '0 30+60x9' }
      - { series: 'electt_block_wait_seconds{instance="busy"}', values: '2+0x30' }
    alert_rule_test:
      - { eval_time: 1m, alertname: ElecttLogStalled, exp_alerts: [] }
      - eval_time: 2m
        alertname: ElecttLogStalled
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: "A block is overdue." }

  - name: the newest block grows old
    interval: 1m
    input_series:
      - { series: 'electt_block_timestamp_seconds{instance="bad"}', values: '0+0x30' }
      - { series: 'electt_finished{instance="bad"}', values: '0+0x30' }
      - { series: 'electt_block_timestamp_seconds{instance="quiet"}', values: '0+60x30' }
      - { series: 'electt_finished{instance="quiet"}', values: '0+0x30' }
      - { series: 'electt_block_timestamp_seconds{instance="over"}', values: '0+0x30' }
      - { series: 'electt_finished{instance="over"}', values: '1+0x30' }
    alert_rule_test:
      - { eval_time: 3m, alertname: ElecttLogStalled, exp_alerts: [] }
      - eval_time: 5m
        alertname: ElecttLogStalled
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: "A block is overdue." }

  - name: one of four instances is down
    interval: 1m
    input_series:
      - { series: 'electt_instances{instance="bad"}', values: '4+0x30' }
      - { series: 'electt_instances_needed{instance="bad"}', values: '3+0x30' }
      - { series: 'electt_instances_active{instance="bad"}', values: '3+0x30' }
      - { series: 'electt_finished{instance="bad"}', values: '0+0x30' }
      - { series: 'electt_instances{instance="blip"}', values: '4+0x30' }
      - { series: 'electt_instances_needed{instance="blip"}', values: '3+0x30' }
      - { series: 'electt_instances_active{instance="blip"}', values: '3 3 3 4+0x9' }
      - { series: 'electt_finished{instance="blip"}', values: '0+0x30' }
      - { series: 'electt_instances{instance="seven"}', values: '7+0x30' }
      - { series: 'electt_instances_needed{instance="seven"}', values: '5+0x30' }
      - { series: 'electt_instances_active{instance="seven"}', values: '6+0x30' }
      - { series: 'electt_finished{instance="seven"}', values: '0+0x30' }
      - { series: 'electt_instances{instance="alone"}', values: '1+0x30' }
      - { series: 'electt_instances_needed{instance="alone"}', values: '1+0x30' }
      - { series: 'electt_instances_active{instance="alone"}', values: '1+0x30' }
      - { series: 'electt_finished{instance="alone"}', values: '0+0x30' }
      - { series: 'electt_instances{instance="over"}', values: '4+0x30' }
      - { series: 'electt_instances_needed{instance="over"}', values: '3+0x30' }
      - { series: 'electt_instances_active{instance="over"}', values: '3+0x30' }
      - { series: 'electt_finished{instance="over"}', values: '1+0x30' }
    alert_rule_test:
      - { eval_time: 4m, alertname: ElecttNoSpareInstance, exp_alerts: [] }
      - eval_time: 6m
        alertname: ElecttNoSpareInstance
        exp_alerts:
          - exp_labels: { severity: warning, instance: bad }
            exp_annotations: { summary: "The log stops if one more instance does." }

  - name: a key is gone before the end
    interval: 1m
    input_series:
      - { series: 'electt_key_present{instance="bad"}', values: '1 0+0x9' }
      - { series: 'electt_phase{instance="bad",phase="voting"}', values: '1+0x30' }
      - { series: 'electt_key_present{instance="good"}', values: '1+0x30' }
      - { series: 'electt_phase{instance="good",phase="voting"}', values: '1+0x30' }
      - { series: 'electt_key_present{instance="over"}', values: '0+0x30' }
      - { series: 'electt_phase{instance="over",phase="voting"}', values: '0+0x30' }
      - { series: 'electt_phase{instance="over",phase="closed"}', values: '1+0x30' }
    alert_rule_test:
      - { eval_time: 0m, alertname: ElecttKeyMissing, exp_alerts: [] }
      - eval_time: 2m
        alertname: ElecttKeyMissing
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: "The server's own key is missing." }

  - name: a share is gone
    interval: 1m
    input_series:
      - { series: 'electt_share_present{instance="bad",key="encryption"}', values: '1 0+0x9' }
      - { series: 'electt_share_present{instance="bad",key="identity"}', values: '1+0x30' }
    alert_rule_test:
      - { eval_time: 0m, alertname: ElecttShareMissing, exp_alerts: [] }
      - eval_time: 2m
        alertname: ElecttShareMissing
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad, key: encryption }
            exp_annotations: { summary: "The server's share of the encryption key is missing." }

  - name: a token is out for a while
    interval: 1m
    input_series:
      - { series: 'electt_token_missing{instance="bad"}', values: '0 1 1 0' }
      - { series: 'electt_token_missing{instance="good"}', values: '0+0x30' }
    alert_rule_test:
      - eval_time: 2m
        alertname: ElecttTokenMissing
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: "The server cannot use its hardware token." }
      - { eval_time: 3m, alertname: ElecttTokenMissing, exp_alerts: [] }

  - name: a key signs twice
    interval: 1m
    input_series:
      - { series: 'electt_faults{instance="bad",fault="SignedTwice"}', values: '0 1' }
      - { series: 'electt_faults{instance="other",fault="PassedOver"}', values: '1+0x30' }
    alert_rule_test:
      - { eval_time: 0m, alertname: ElecttConflictingSignatures, exp_alerts: [] }
      - eval_time: 1m
        alertname: ElecttConflictingSignatures
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad, fault: SignedTwice }
            exp_annotations: { summary: "A key has signed two different blocks." }

  - name: a rival block is seen
    interval: 1m
    input_series:
      - { series: 'electt_rival_blocks_total{instance="bad"}', values: '0 1' }
      - { series: 'electt_rival_blocks_total{instance="good"}', values: '0+0x30' }
    alert_rule_test:
      - { eval_time: 0m, alertname: ElecttConflictingSignatures, exp_alerts: [] }
      - eval_time: 1m
        alertname: ElecttConflictingSignatures
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: "A key has signed two different blocks." }

  - name: a fork is remembered after the node has stopped
    interval: 1m
    input_series:
      - { series: 'electt_fork{instance="bad"}', values: '0 1 stale' }
      - { series: 'electt_fork{instance="good"}', values: '0+0x30' }
    alert_rule_test:
      - { eval_time: 0m, alertname: ElecttLogForked, exp_alerts: [] }
      - eval_time: 20m
        alertname: ElecttLogForked
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: "Two different blocks are certified at one height." }

  - name: an instance is lost
    interval: 1m
    input_series:
      - { series: 'electt_faults{instance="bad",fault="Lost"}', values: '0 1' }
      - { series: 'electt_faults{instance="bad",fault="SignedTwice"}', values: '1+0x30' }
      - { series: 'electt_finished{instance="bad"}', values: '0+0x30' }
      - { series: 'electt_faults{instance="over",fault="Lost"}', values: '1+0x30' }
      - { series: 'electt_finished{instance="over"}', values: '1+0x30' }
    alert_rule_test:
      - { eval_time: 0m, alertname: ElecttFaultOnLog, exp_alerts: [] }
      - eval_time: 1m
        alertname: ElecttFaultOnLog
        exp_alerts:
          - exp_labels: { severity: warning, instance: bad, fault: Lost }
            exp_annotations: { summary: "The log holds the fault Lost against a key holder." }

  - name: one of four clocks is 7 seconds fast
    interval: 1m
    input_series:
      - { series: 'electt_clock_skew_seconds{instance="bad"}', values: '-7 -7 -7 0 -7 -7 -7 0 -7 -7 -7 0 -7 -7 -7 0' }
      - { series: 'electt_finished{instance="bad"}', values: '0+0x30' }
      - { series: 'electt_clock_skew_seconds{instance="good"}', values: '0 0 0 7 0 0 0 7 0 0 0 7 0 0 0 7' }
      - { series: 'electt_finished{instance="good"}', values: '0+0x30' }
    alert_rule_test:
      - { eval_time: 4m, alertname: ElecttClockSkew, exp_alerts: [] }
      - eval_time: 12m
        alertname: ElecttClockSkew
        exp_alerts:
          - exp_labels: { severity: warning, instance: bad }
            exp_annotations: { summary: "The server's clock is over 5 seconds from those of the others." }

  - name: a disk fills
    interval: 1m
    input_series:
      - { series: 'electt_disk_free_bytes{instance="bad"}', values: '2e9 1e9 1e9 1e9' }
      - { series: 'electt_disk_free_bytes{instance="good"}', values: '2e9 2e9 2e9 2e9' }
    alert_rule_test:
      - { eval_time: 0m, alertname: ElecttDiskNearlyFull, exp_alerts: [] }
      - eval_time: 3m
        alertname: ElecttDiskNearlyFull
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: "Less than 1 GiB is free on the server's disk." }

  - name: the deadline for the approval comes within 6 hours after 10 minutes
    interval: 1m
    input_series:
      - { series: 'electt_quorum_needed{instance="bad",group="observers"}', values: '2+0x30' }
      - { series: 'electt_quorum_answers{instance="bad",group="observers",step="approval"}', values: '1+0x30' }
      - { series: 'electt_deadline_timestamp_seconds{instance="bad",deadline="approval"}', values: '22200+0x30' }
      - { series: 'electt_phase{instance="bad",phase="approval"}', values: '1+0x30' }
      - { series: 'electt_quorum_needed{instance="enough",group="observers"}', values: '2+0x30' }
      - { series: 'electt_quorum_answers{instance="enough",group="observers",step="approval"}', values: '2+0x30' }
      - { series: 'electt_deadline_timestamp_seconds{instance="enough",deadline="approval"}', values: '22200+0x30' }
      - { series: 'electt_phase{instance="enough",phase="approval"}', values: '1+0x30' }
      - { series: 'electt_quorum_needed{instance="early",group="observers"}', values: '2+0x30' }
      - { series: 'electt_quorum_answers{instance="early",group="observers",step="approval"}', values: '0+0x30' }
      - { series: 'electt_deadline_timestamp_seconds{instance="early",deadline="approval"}', values: '22200+0x30' }
      - { series: 'electt_phase{instance="early",phase="approval"}', values: '0+0x30' }
    alert_rule_test:
      - { eval_time: 9m, alertname: ElecttQuorumAtRisk, exp_alerts: [] }
      - eval_time: 12m
        alertname: ElecttQuorumAtRisk
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad, group: observers, step: approval }
            exp_annotations: { summary: "Too few observers have given their approval, with under 6 hours left." }

  - name: the deadline for the verdict comes within 6 hours after 10 minutes
    interval: 1m
    input_series:
      - { series: 'electt_quorum_needed{instance="bad",group="observers"}', values: '2+0x30' }
      - { series: 'electt_quorum_answers{instance="bad",group="observers",step="verdict"}', values: '1+0x30' }
      - { series: 'electt_deadline_timestamp_seconds{instance="bad",deadline="verdict"}', values: '22200+0x30' }
      - { series: 'electt_phase{instance="bad",phase="review"}', values: '1+0x30' }
      - { series: 'electt_quorum_needed{instance="enough",group="observers"}', values: '2+0x30' }
      - { series: 'electt_quorum_answers{instance="enough",group="observers",step="verdict"}', values: '2+0x30' }
      - { series: 'electt_deadline_timestamp_seconds{instance="enough",deadline="verdict"}', values: '22200+0x30' }
      - { series: 'electt_phase{instance="enough",phase="review"}', values: '1+0x30' }
      - { series: 'electt_quorum_needed{instance="early",group="observers"}', values: '2+0x30' }
      - { series: 'electt_quorum_answers{instance="early",group="observers",step="verdict"}', values: '0+0x30' }
      - { series: 'electt_deadline_timestamp_seconds{instance="early",deadline="verdict"}', values: '22200+0x30' }
      - { series: 'electt_phase{instance="early",phase="review"}', values: '0+0x30' }
    alert_rule_test:
      - { eval_time: 9m, alertname: ElecttQuorumAtRisk, exp_alerts: [] }
      - eval_time: 12m
        alertname: ElecttQuorumAtRisk
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad, group: observers, step: verdict }
            exp_annotations: { summary: "Too few observers have given their verdict, with under 6 hours left." }

  - name: a station stays open
    interval: 1m
    input_series:
      - { series: 'electt_stations_unclosed{instance="bad"}', values: '1+0x30' }
      - { series: 'electt_phase{instance="bad",phase="flush"}', values: '1+0x30' }
      - { series: 'electt_stations_unclosed{instance="slow"}', values: '1 1 1 0+0x20' }
      - { series: 'electt_phase{instance="slow",phase="flush"}', values: '1+0x30' }
      - { series: 'electt_stations_unclosed{instance="voting"}', values: '1+0x30' }
      - { series: 'electt_phase{instance="voting",phase="flush"}', values: '0+0x30' }
      - { series: 'electt_phase{instance="voting",phase="voting"}', values: '1+0x30' }
    alert_rule_test:
      - { eval_time: 9m, alertname: ElecttStationNotClosed, exp_alerts: [] }
      - eval_time: 11m
        alertname: ElecttStationNotClosed
        exp_alerts:
          - exp_labels: { severity: warning, instance: bad }
            exp_annotations: { summary: "Voting is over, and a station has not closed." }

  - name: a share is not erased
    interval: 1m
    input_series:
      - { series: 'electt_erasures_due{instance="bad",key="identity"}', values: '1+0x30' }
      - { series: 'electt_erasures_due{instance="good",key="identity"}', values: '4 0+0x9' }
    alert_rule_test:
      - { eval_time: 4m, alertname: ElecttErasureOverdue, exp_alerts: [] }
      - eval_time: 6m
        alertname: ElecttErasureOverdue
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad, key: identity }
            exp_annotations: { summary: "A secret that the election no longer needs has not been erased." }

  - name: a key outlives the log
    interval: 1m
    input_series:
      - { series: 'electt_key_on_log{instance="bad"}', values: '1+0x30' }
      - { series: 'electt_finished{instance="bad"}', values: '1+0x30' }
      - { series: 'electt_key_on_log{instance="running"}', values: '1+0x30' }
      - { series: 'electt_finished{instance="running"}', values: '0+0x30' }
      - { series: 'electt_key_on_log{instance="erased"}', values: '0+0x30' }
      - { series: 'electt_finished{instance="erased"}', values: '1+0x30' }
    alert_rule_test:
      - { eval_time: 4m, alertname: ElecttErasureOverdue, exp_alerts: [] }
      - eval_time: 6m
        alertname: ElecttErasureOverdue
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations: { summary: "A secret that the election no longer needs has not been erased." }
