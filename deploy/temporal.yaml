# Temporal's dynamic configuration. Priority orders the tasks within a partition, so each queue has one.
matching.numTaskqueueReadPartitions:
  - value: 1
matching.numTaskqueueWritePartitions:
  - value: 1
# Priority is off by default before server 1.31.
matching.useNewMatcher:
  - value: true
