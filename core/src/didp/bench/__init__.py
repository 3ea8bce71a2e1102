"""Experiments: a TOML file is planned into runs, the runs fill a journal, and a report is drawn from it."""
