#!/bin/sh
# Makes the namespace $TEMPORAL_NAMESPACE unless it exists, and waits until it can be used.
set -u

for _ in $(seq 60); do
  temporal task-queue describe --task-queue rebalancer >/dev/null 2>&1 && exit 0
  temporal operator namespace describe >/dev/null 2>&1 || temporal operator namespace create --retention 7d
  sleep 2
done
echo "The namespace $TEMPORAL_NAMESPACE cannot be used at $TEMPORAL_ADDRESS. See the log of the service temporal." >&2
exit 1
