#!/bin/sh
# Makes the namespace $TEMPORAL_NAMESPACE unless it exists, and waits until it can be used.
set -u

# Not every command reads the variable.
in_namespace() {
  temporal "$@" --namespace "$TEMPORAL_NAMESPACE"
}

for _ in $(seq 60); do
  in_namespace task-queue describe --task-queue rebalancer >/dev/null 2>&1 && exit 0
  in_namespace operator namespace describe >/dev/null 2>&1 || in_namespace operator namespace create --retention 7d
  sleep 2
done
echo "The namespace $TEMPORAL_NAMESPACE cannot be used at $TEMPORAL_ADDRESS. See the log of the service temporal." >&2
exit 1
