"""Commands for work orders, component lots, test results and rework."""
