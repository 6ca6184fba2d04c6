"""People with a known truth. Nothing here shares a formula with an estimator."""
