# The exact Chan-Zhang interval and power at 380 per arm, beside lrstat, and
# single calls beside their counterparts in base R and gsDesign.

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

t_test_size <- function(...) {
  stats::power.t.test(
    delta = log(0.9 * 1.5), sd = 1, power = 0.9, sig.level = 0.025,
    alternative = "one.sided", ...
  )
}
gmr_size <- function(...) power_gmr(1, 0.9, 2 / 3, 0.9, ...)

superiority_grid <- function(power = 0.9) {
  power_seroresponse(1:50 / 200, 60:79 / 100, superiority = 0.2, power = power)
}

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
  ),
  versus(
    "Mean ratio, one size", "power.t.test()", gmr_size, t_test_size,
    target = 1
  ),
  versus(
    "Paired mean ratio, one size", "power.t.test()",
    function() gmr_size(paired = TRUE), function() t_test_size(type = "paired"),
    target = 1
  ),
  versus(
    "Mean ratio with a least estimate, one size", "power.t.test()",
    function() gmr_size(min_estimate = 0.8), t_test_size,
    target = 1
  ),
  versus(
    "Fleiss's correction, one size", "power.prop.test()",
    function() power_seroresponse(0.1, 0.15, 0, 0.9, method = "fleiss"),
    function() stats::power.prop.test(p1 = 0.1, p2 = 0.15, power = 0.9),
    target = 1
  ),
  versus(
    "Superiority by a margin, one size", "gsDesign::nBinomial()",
    function() power_seroresponse(0.1, 0.5, superiority = 0.2, power = 0.9),
    function() gsDesign::nBinomial(0.5, 0.1, delta0 = 0.2),
    target = 1
  ),
  versus(
    "Equivalence, one size", "gsDesign::nBinomial()",
    function() power_seroresponse(0.8, 0.8, 0.1, 0.9, equivalence = TRUE),
    function() gsDesign::nBinomial(0.8, 0.8, beta = 0.05, delta0 = -0.1),
    target = 1
  ),
  # The peer is given every size up to the one that proves `n_stable`.
  versus(
    "One arm, first and stable size", "gsDesign::nBinomial1Sample()",
    function() power_one_arm(0.55, 0.4, 0.9),
    function() gsDesign::nBinomial1Sample(0.4, 0.55, beta = 0.1, n = 1:260),
    target = 1
  ),
  versus(
    "Superiority grid, 10,000 scenarios", "ten runs on a tenth",
    function() superiority_grid(rep(0.9, 10)), superiority_grid,
    target = 0.8, scale = 10
  )
)
