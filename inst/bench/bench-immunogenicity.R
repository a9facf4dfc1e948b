# The exact Chan-Zhang interval and power at 380 per arm, beside lrstat.

exact_interval <- function() {
  compare_proportions(340, 380, 352, 380, conf_level = 0.975)
}
peer_interval <- function() {
  lrstat::riskDiffExactCI(380, 340, 380, 352, cilevel = 0.975)
}

# Both give the attained type I error too.
exact_power <- function() {
  power_seroresponse(
    0.85,
    margin = 0.1, n_vaccine = 380, method = "chan_zhang", alpha = 0.0125
  )
}
peer_power <- function() {
  lrstat::powerRiskDiffExact(760, -0.1, 0.85, 0.85, alpha = 0.0125)
}

# lrstat reads its number of threads from here.
Sys.setenv(RCPP_PARALLEL_NUM_THREADS = 1)
stopifnot(
  abs(exact_interval()$lower - peer_interval()$lower) < 1e-6,
  abs(exact_power()$power - peer_power()$power) < 1e-6
)

rbind(
  versus(
    "Chan-Zhang interval, 380 per arm", "lrstat::riskDiffExactCI()",
    exact_interval, peer_interval,
    target = 300
  ),
  versus(
    "Exact power, 380 per arm", "lrstat::powerRiskDiffExact()",
    exact_power, peer_power,
    target = 20
  )
)
