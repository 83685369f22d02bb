"""The page that `bopkit ui` serves, and the calls that it makes of `api`."""
