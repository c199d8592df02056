"""The paper's moment estimator."""
