-- Run once, by psql 15 or later, as a superuser. Neither owner is one, and neither can open the other's databases.
\getenv rebalancer_password DATABASE_PASSWORD
\getenv temporal_password TEMPORAL_DATABASE_PASSWORD

-- CREATEROLE is for the analysts' read-only role.
create role rebalancer login createrole password :'rebalancer_password';
create database rebalancer owner rebalancer encoding 'UTF8' template template0;

create role temporal login password :'temporal_password';
create database temporal owner temporal encoding 'UTF8' template template0;
create database temporal_visibility owner temporal encoding 'UTF8' template template0;

revoke all on database rebalancer, temporal, temporal_visibility from public;
