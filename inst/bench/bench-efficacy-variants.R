# Cluster and safety designs, beside their nearest counterparts.

t_test_size <- function() stats::power.t.test(delta = 0.5, power = 0.8)
risks <- seq(0.02, 0.3, length.out = 100)
cluster_grid <- function(power = 0.8) {
  power_cluster(
    seq(0.3, 0.8, length.out = 100), 0, NULL, risks, 100,
    icc = 0.02, power = power, cv_size = 0.4, ratio = 2, coverage = 0.9
  )
}
margin_grid <- function(power = 0.9) {
  power_safety(risks, margin = 0.05, power = power)
}
margin_peer <- function(risk) gsDesign::nBinomial(risk, risk, delta0 = -0.05)
stopifnot(all.equal(
  vapply(risks, margin_peer, 0), 2 * margin_grid()$n_unrounded,
  tolerance = 1e-6
))

harms <- seq(2, 5, length.out = 100)
events_grid <- function() power_safety(relative_risk = harms, power = 0.8)
# The peer needs a range to search, and gets the shortest that fits the grid.
events_range <- seq_len(max(events_grid()$events_stable))
events_peer <- function() {
  vapply(harms / (1 + harms), function(share) {
    gsDesign::nBinomial1Sample(0.5, share, beta = 0.2, n = events_range)
  }, 0)
}
stopifnot(events_peer() == events_grid()$events)

# Base R has no power for Fisher's test, so the peer sums its tables.
fisher_peer <- function(size = 300) {
  tables <- expand.grid(vaccine = 0:size, control = 0:size)
  total <- tables$vaccine + tables$control
  rejects <- phyper(tables$control, size, size, total) <= 0.025
  sum(outer(dbinom(0:size, size, 0.3), dbinom(0:size, size, 0.2))[rejects])
}
fisher_call <- function() {
  power_safety(0.2, 1.5, n_vaccine = 300, method = "fisher")
}
stopifnot(all.equal(fisher_call()$power, fisher_peer()))

rbind(
  versus(
    "Cluster size, one design", "power.t.test()",
    function() {
      power_cluster(0.3, rate = 0.0148, cv = 0.29, clusters = 37, power = 0.8)
    },
    t_test_size,
    target = 1
  ),
  versus(
    "Cluster grid, 10,000 scenarios", "power.t.test()", cluster_grid,
    t_test_size,
    target = 10, scale = 10000
  ),
  versus(
    "Cluster grid, 100,000 scenarios", "ten runs on a tenth",
    function() cluster_grid(rep(0.8, 10)), cluster_grid,
    target = 0.8, scale = 10
  ),
  versus(
    "Safety margin, 100 scenarios", "gsDesign::nBinomial()", margin_grid,
    function() lapply(risks, margin_peer),
    target = 1
  ),
  versus(
    "Safety margin, 1,000 scenarios", "ten runs on a tenth",
    function() margin_grid(rep(0.9, 10)), margin_grid,
    target = 0.8, scale = 10
  ),
  versus(
    "Safety events, one design", "gsDesign::nBinomial1Sample()",
    function() power_safety(relative_risk = 2, power = 0.8),
    function() {
      gsDesign::nBinomial1Sample(0.5, 2 / 3, beta = 0.2, n = events_range)
    },
    target = 1
  ),
  versus(
    "Safety events, 100 scenarios", "gsDesign::nBinomial1Sample()",
    events_grid, events_peer,
    target = 1
  ),
  versus(
    "Fisher's power at 300 per arm", "phyper() over all tables", fisher_call,
    fisher_peer,
    target = 10
  )
)
