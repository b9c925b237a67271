# Alerts for Prometheus. They expect Electt's servers in a scrape job named `electt`.
# docs/operations.md says what to do about each, and alerts.test.yml tests them.
groups:
  - name: electt
    rules:
      - alert: ElecttServerDown
        expr: up{job="electt"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The server does not answer.

      # A block is due as soon as a message waits, and otherwise once a minute. The second
      # condition catches a node that is too stuck to count its wait.
      - alert: ElecttLogStalled
        expr: |
          electt_block_wait_seconds > 10
          or (time() - electt_block_timestamp_seconds > 180 and electt_finished == 0)
        for: 45s
        labels: { severity: critical }
        annotations:
          summary: A block is overdue.

      # An election with three instances or fewer never had one to spare.
      - alert: ElecttNoSpareInstance
        expr: |
          electt_instances_active <= electt_instances_needed
          and electt_instances > electt_instances_needed
          and electt_finished == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The log stops if one more instance does.

      - alert: ElecttKeyMissing
        expr: |
          electt_key_present == 0
          and ignoring (phase) electt_phase{phase!~"closed|abandoned|rejected"} == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: The server's own key is missing.

      - alert: ElecttShareMissing
        expr: electt_share_present == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: The server's share of the {{ $labels.key }} key is missing.

      - alert: ElecttTokenMissing
        expr: electt_token_missing == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: The server cannot use its hardware token.

      - alert: ElecttConflictingSignatures
        expr: electt_faults{fault="SignedTwice"} > 0 or electt_rival_blocks_total > 0
        labels: { severity: critical }
        annotations:
          summary: A key has signed two different blocks.

      # A node answers for only 20 seconds after it has seen a fork.
      - alert: ElecttLogForked
        expr: max_over_time(electt_fork[1h]) == 1
        labels: { severity: critical }
        annotations:
          summary: Two different blocks are certified at one height.

      - alert: ElecttFaultOnLog
        expr: electt_faults{fault!="SignedTwice"} > 0 and ignoring (fault) electt_finished == 0
        labels: { severity: warning }
        annotations:
          summary: The log holds the fault {{ $labels.fault }} against a key holder.

      # Proposals that are 10 seconds off are refused. The median leaves out the turns of one other
      # instance whose clock is wrong.
      - alert: ElecttClockSkew
        expr: |
          abs(quantile_over_time(0.5, electt_clock_skew_seconds[10m])) > 5
          and electt_finished == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The server's clock is over 5 seconds from those of the others.

      - alert: ElecttDiskNearlyFull
        expr: electt_disk_free_bytes < 2 ^ 30
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Less than 1 GiB is free on the server's disk.

      - alert: ElecttQuorumAtRisk
        expr: |
          (
            electt_quorum_answers{step="approval"} < ignoring (step) group_left electt_quorum_needed
            and on (job, instance) electt_phase{phase="approval"} == 1
            and on (job, instance)
              electt_deadline_timestamp_seconds{deadline="approval"} - time() < 6 * 3600
          ) or (
            electt_quorum_answers{step="verdict"} < ignoring (step) group_left electt_quorum_needed
            and on (job, instance) electt_phase{phase="review"} == 1
            and on (job, instance)
              electt_deadline_timestamp_seconds{deadline="verdict"} - time() < 6 * 3600
          )
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Too few {{ $labels.group }} have given their {{ $labels.step }}, with under 6 hours left.

      - alert: ElecttStationNotClosed
        expr: |
          electt_stations_unclosed > 0
          and ignoring (phase) electt_phase{phase=~"flush|review"} == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Voting is over, and a station has not closed.

      - alert: ElecttErasureOverdue
        expr: electt_erasures_due > 0 or (electt_key_on_log == 1 and electt_finished == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: A secret that the election no longer needs has not been erased.
