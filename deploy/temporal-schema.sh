#!/bin/sh
# Makes or updates Temporal's tables from the schema folder "$1". The SQL_* variables say where. Safe to run again.
set -eu

update() {
  temporal-sql-tool --database "$1" setup-schema --version 0.0
  temporal-sql-tool --database "$1" update-schema --schema-dir "$2"
}

update temporal "$1/postgresql/v12/temporal/versioned"
update temporal_visibility "$1/postgresql/v12/visibility/versioned"
