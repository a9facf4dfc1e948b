sample_call(
  power_endpoints(data.frame(
    endpoint = c("a", "b", "c"), type = c("gmr", "response", "efficacy"),
    sd_log = c(1, NA, NA), gmr0 = c(0.5, NA, NA), p_control = c(NA, 0.8, NA),
    margin = c(NA, 0.3, NA), ve = c(NA, NA, 0.8), risk = c(NA, NA, 0.3)
  ), power = 0.6),
  power_endpoints(data.frame(
    endpoint = c("a", "b"), type = c("lots", "response"), sd_log = c(0.4, NA),
    p_control = c(NA, 0.8), margin = c(NA, 0.3), method = c(NA, "chan_zhang")
  ), NULL, 30, 0.5, "holm", nsim = 100, seed = 1),
  power_endpoints(data.frame(
    endpoint = c("a", "b"), arm = rep(c("low", "high"), each = 2),
    type = c("gmr", "one_arm"), sd_log = c(1, NA), gmr0 = c(2, NA),
    direction = c("lower", NA), p = c(NA, 0.9), p0 = c(NA, 0.5)
  ), 0.5, nsim = 100, seed = 1)
)

booster <- hypotheses(
  ratio = list(type = "gmr", sd_log = 1.5, gmr0 = 2 / 3),
  response = list(type = "response", p_control = 0.8, margin = 0.1)
)

# Every type and option, each with middling power at 60 per lot.
mixed <- hypotheses(
  titre = list(
    type = "gmr", sd_log = 0.45, log_base = 10, gmr = 0.9, gmr0 = 0.5,
    min_estimate = 0.75, antigen = "A"
  ),
  any = list(
    type = "efficacy", ve = 0.7, ve0 = 0.1, risk = 0.5, min_estimate = 0.6
  ),
  seroconversion = list(
    type = "response", p_control = 0.7, margin = 0.25, antigen = "A",
    method = "miettinen_nurminen", evaluable = 0.9
  ),
  severe = list(
    type = "efficacy", ve = 0.8, risk = 0.35, within = "any", evaluable = 0.7
  ),
  seroprotection = list(
    type = "response", p_control = 0.55, p_vaccine = 0.85, superiority = 0.05,
    antigen = "A", method = "wald"
  ),
  lots = list(
    type = "lots", sd_log = 0.5, lot_gmr = c(1, 1.1, 1), antigen = "B"
  ),
  alike = list(
    type = "response", p_control = 0.6, margin = 0.25, equivalence = TRUE,
    antigen = "B", pooled = TRUE
  ),
  rise = list(
    type = "gmr", sd_log = 1, gmr = 3, gmr0 = 2, paired = TRUE, evaluable = 0.8
  )
)
mixed_graph <- list(
  hypotheses = c(0.5, 0.3, 0, 0, 0.2, 0, 0, 0),
  transitions = 0.7 * diag(8)[c(2:8, 1), ] + 0.3 * diag(8)[c(4:8, 1:3), ]
)
procedures <- c("all", "hierarchy", "bonferroni", "holm", "hochberg", "graph")

test_that("independent endpoints multiply, exactly", {
  # The powers were worked out independently, from pt() and the score formula.
  found <- power_endpoints(booster, n_vaccine = 420)
  expect_near(found$endpoints$power, c(0.9745729, 0.9501080), 1e-7)
  expect_near(found$overall$power, 0.9259495, 1e-7)
  expect_identical(found$overall$power_se, 0)
  expect_identical(found$overall$limiting, "response")
  expect_identical(cautions(found), character())

  others <- power_endpoints(
    booster,
    n_vaccine = 420, procedure = c("all", "hierarchy"), required = 1
  )
  expect_near(
    others$overall$power, c(1 - 0.0254271 * 0.0498920, 0.9745729), 1e-7
  )
  expect_near(others$endpoints$power[3:4], c(0.9745729, 0.9259495), 1e-7)
  halved <- power_endpoints(booster, n_vaccine = 420, alpha = 0.0125)$endpoints
  run <- function(...) power_endpoints(booster, n_vaccine = 420, ...)$endpoints
  expect_equal(run(procedure = "bonferroni")$power, halved$power)
  expect_equal(run(required = 1, adjust = TRUE)$power, halved$power)
})

test_that("each row has its single function's power, simulated or not", {
  table <- mixed[-4, setdiff(names(mixed), c("antigen", "within"))]
  table$method[3] <- "chan_zhang"
  response <- function(...) power_seroresponse(...)$power_unconditional
  # The exact test of efficacy, summed over both arms' binomials.
  split <- outer(0:60, 0:40, function(x, y) {
    pbinom(x, x + y, 1.35 / 2.35) + (5 * x > 3 * y)
  })
  single <- c(
    power_gmr(
      0.45, 0.9, 0.5, NULL, 60, 10,
      ratio = 1.5, min_estimate = 0.75
    )$power,
    sum(outer(dbinom(0:60, 60, 0.15), dbinom(0:40, 40, 0.5))[split <= 0.025]),
    response(0.7, 0.7, 0.25, NULL, 54, "chan_zhang", ratio = 1.5),
    response(
      0.55, 0.85, NULL, NULL, 60, "wald",
      superiority = 0.05, ratio = 1.5
    ),
    power_lots(0.5, n_lot = 60, lot_gmr = c(1, 1.1, 1))$power,
    response(0.6, 0.6, 0.25, NULL, 180, equivalence = TRUE, ratio = 4.5),
    power_gmr(1, 3, 2, n_vaccine = 48, paired = TRUE)$power
  )
  found <- power_endpoints(
    table,
    n_vaccine = 60, ratio = 1.5, correlation = c(0, 0.6), nsim = 30000, seed = 1
  )
  expect_identical(found$overall$exact, c(TRUE, FALSE))
  expect_identical(found$overall$n_total, c(220, 220))
  expect_near(found$endpoints$power_unconditional[1:7], single, 1e-9)
  expect_simulated(found$endpoints$power[8:14], single, 30000)
})

test_that("every procedure and type agrees with a plain simulation", {
  skip_on_cran()
  nsim <- quick_or_full(c(1000, 4000), c(12000, 20000))
  correlation <- matrix(c(1, 0.7, 0.4, 0.7, 1, 0.2, 0.4, 0.2, 1), 3)
  withr::local_seed(1)
  p <- plain_p_values(mixed, 60, nsim[1], correlation)
  for (procedure in procedures) {
    graph <- if (procedure == "graph") mixed_graph
    found <- power_endpoints(
      mixed, NULL, 60, correlation, procedure, c(8, 4), graph,
      nsim = nsim[2], seed = 1
    )
    rejected <- plain_rejections(p, procedure, graph)
    expect_alike(found$endpoints$power[1:8], colMeans(rejected), nsim)
    passes <- rowSums(rejected)
    expect_alike(
      found$overall$power, c(mean(passes == 8), mean(passes >= 4)), nsim
    )
  }
})

test_that("the family error is held under partial nulls", {
  # Three false nulls are all but sure to fall and pass their level on, which is
  # the worst case. So a fourth rejection is a true null's.
  sure <- list(type = "gmr", sd_log = 0.3, gmr = 2, gmr0 = 0.5)
  table <- hypotheses(
    a = sure, b = sure, c = sure,
    ratio = list(type = "gmr", sd_log = 1, gmr = 0.5, gmr0 = 0.5),
    response = list(
      type = "response", p_control = 0.7, p_vaccine = 0.5, margin = 0.2,
      method = "chan_zhang"
    ),
    lots = list(type = "lots", sd_log = 0.3, lot_gmr = c(1, 1.2, 1.5)),
    cases = list(type = "efficacy", ve = 0.3, ve0 = 0.3, risk = 0.3)
  )
  nsim <- quick_or_full(10000, 1e5)
  found <- power_endpoints(
    table, NULL, 40, 0.3, procedures[-1], 4,
    list(hypotheses = 7:1 / 28, transitions = (1 - diag(7)) / 6),
    nsim = nsim, seed = 2
  )$overall
  expect_lte(max(found$power), 0.025 + 3 * sqrt(0.025 / nsim))
  expect_gt(min(found$power), 0.005)
  unadjusted <- power_endpoints(table, NULL, 40, required = 4, adjust = 1:2 > 1)
  expect_gt(unadjusted$overall$power[1], 0.06)
  expect_lte(unadjusted$overall$power[2], 0.025)
})

test_that("a graph gives the known adjusted p-values", {
  # graphicalMCP adjusts 0.018, 0.01, 0.105 and 0.006 to 0.024, 0.02, 0.105 and
  # 0.024. The same arithmetic checks the plain version that the tests rely on.
  edges <- rbind(c(0, 1, 1, 0) / 2, c(1, 0, 0, 1) / 2, diag(4)[2:1, ])
  p <- c(0.018, 0.01, 0.105, 0.006)
  for (level in c(0.0199, 0.0201, 0.0239, 0.0241, 0.104, 0.106)) {
    expect_identical(
      plain_graph(p, c(0.5, 0.5, 0, 0), edges, level),
      c(0.024, 0.02, 0.105, 0.024) <= level
    )
  }
})

test_that("graphs reproduce the other procedures, study for study", {
  table <- mixed[c(1:3, 6), names(mixed) != "within"]
  table$method[3] <- "chan_zhang"
  run <- function(procedure, graph = NULL) {
    power_endpoints(
      table, NULL, 60, 0.5, procedure, 3, graph,
      nsim = 2000, seed = 3
    )$endpoints$power
  }
  graph <- function(weights, edges) {
    run("graph", list(hypotheses = weights, transitions = edges))
  }
  expect_identical(graph(rep(0.25, 4), (1 - diag(4)) / 3), run("holm"))
  expect_identical(graph(rep(0.25, 4), 0 * diag(4)), run("bonferroni"))
  chain <- rbind(diag(4)[-1, ], 0)
  expect_identical(graph(c(1, 0, 0, 0), chain), run("hierarchy"))
  dimnames(chain) <- list(table$endpoint, table$endpoint)
  weights <- stats::setNames(c(1, 0, 0, 0), table$endpoint)
  expect_identical(graph(rev(weights), chain[4:1, 4:1]), run("hierarchy"))
})

test_that("shares of the level are right in small and vast trials", {
  skip_on_cran()
  # A graph with no transitions tests at its weights, where the power is exact.
  table <- hypotheses(
    tiny = list(type = "gmr", sd_log = 0.1, gmr0 = 0.5, evaluable = 1e-6),
    small = list(type = "gmr", sd_log = 0.4, gmr0 = 0.5, evaluable = 4e-6),
    large = list(type = "gmr", sd_log = 3, gmr0 = 0.5, evaluable = 2e-4),
    rare = list(type = "efficacy", ve = 1, risk = 4e-6),
    common = list(type = "efficacy", ve = 0.004, risk = 0.9)
  )
  run <- function(...) power_endpoints(table, NULL, 2e6, ...)$endpoints$power
  graph <- list(hypotheses = rep(0.2, 5), transitions = 0 * diag(5))
  expect_simulated(
    run(0, "graph", graph = graph, nsim = 5000, seed = 4),
    run(0, "bonferroni"), 5000
  )
})

test_that("a row's losses shrink its own sample, and set the enrolment", {
  booster$unevaluable <- c(0.1, 0.28)
  found <- power_endpoints(booster, n_vaccine = 450, dropout = 0.2)
  expect_identical(found$endpoints$n_vaccine, c(450, 360))
  expect_identical(found$overall$enrol_vaccine, 625)
  expect_equal(
    found$endpoints$power[2],
    power_seroresponse(0.8, margin = 0.1, n_vaccine = 360)$power
  )
})

test_that("the size reaches the target and one fewer does not", {
  for (procedure in c("all", "hochberg")) {
    for (table in list(booster, mixed[1:5, ])) {
      run <- function(...) {
        power_endpoints(table, ..., procedure = procedure, nsim = 999, seed = 5)
      }
      found <- run(power = 0.8)$overall
      again <- run(n_vaccine = found$n_vaccine - 0:1)$overall
      expect_identical(again$power[1], found$power)
      expect_true(again$power[1] >= 0.8 && again$power[2] < 0.8)
    }
  }
  booster$method <- c(NA, "chan_zhang")
  booster$margin[2] <- 0.2
  expect_identical(
    power_endpoints(booster[2, ], power = c(0.8, 0.9))$overall$n_vaccine,
    power_seroresponse(0.8, 0.8, 0.2, c(0.8, 0.9), NULL, "chan_zhang")$n_vaccine
  )
  # Summed independently: Pfizer's design needs 2,523 after a fixed follow-up.
  cases <- hypotheses(
    a = list(type = "efficacy", ve = 0.7, ve0 = 0.2, risk = 0.017)
  )
  expect_identical(power_endpoints(cases, power = 0.9)$overall$n_vaccine, 2523)
})

test_that("the limiting endpoint is the one that holds the trial back", {
  table <- data.frame(
    endpoint = c("a", "b", "c"), type = "gmr", sd_log = c(1, 1.6, 0.5),
    gmr0 = 0.5
  )
  found <- power_endpoints(
    table, NULL, 60, c(0, 0.3), c("all", "hierarchy"), 3:2,
    nsim = 500, seed = 6
  )
  expect_identical(found$overall$limiting, rep(c("b", "a", "b"), c(4, 2, 2)))
})

test_that("a correlation may be a number, a matrix or a model", {
  table <- data.frame(
    endpoint = c("w", "x", "y", "z"), type = "gmr", sd_log = 1, gmr0 = 0.5,
    antigen = c("19F", "4", "19F", "6B")
  )
  run <- function(correlation) {
    power_endpoints(table, NULL, 30, correlation, nsim = 500, seed = 7)[[2]]
  }
  expect_identical(run(three_serotypes(0.5)), run(0.5))
  latent <- matrix(c(1, 0.8, 0.1, 0.8, 1, 0.4, 0.1, 0.4, 1), 3)
  expected <- run(latent)
  expect_identical(run(latent[c(1, 2, 1, 3), c(1, 2, 1, 3)]), expected)
  dimnames(latent) <- rep(list(c("19F", "4", "6B")), 2)
  expect_identical(run(latent[3:1, 3:1]), expected)
  expect_identical(run(data.frame(rownames(latent), latent)), expected)
  expect_length(unique(run(1)$power), 1)
})

test_that("a seed fixes the result, whatever runs it", {
  run <- function(...) {
    power_endpoints(mixed, NULL, 40, 0.3, "holm", nsim = 600, ...)
  }
  withr::local_seed(1)
  state <- .Random.seed
  seeded <- run(seed = 8)
  power_endpoints(booster, n_vaccine = 50)
  expect_identical(.Random.seed, state)
  expect_identical(run(seed = 8, threads = 2), seeded)
  withr::local_options(vaxpower.vector_bits = 128)
  expect_identical(run(seed = 8), seeded)
  skip_unless_full()
  local_workers()
  expect_identical(run(seed = 8), seeded)
})

test_that("two hundred endpoints work under every procedure", {
  skip_unless_full()
  table <- data.frame(endpoint = 1:200, type = "gmr", sd_log = 0.6, gmr0 = 0.5)
  holm <- list(hypotheses = rep(0.005, 200), transitions = 1 - diag(200))
  holm$transitions <- holm$transitions / 199
  found <- power_endpoints(
    table, NULL, 30, 0, procedures, NULL, holm,
    nsim = 100, seed = 9
  )$overall$power
  each <- power_gmr(0.6, gmr0 = 0.5, n_vaccine = 30)$power
  expect_equal(found[1:2], rep(each^200, 2))
  expect_simulated(found[5], each^200, 100)
  expect_identical(found[6], found[4])
})

test_that("an adjusted claim's error is bounded by its worst tests' errors", {
  # By algebra, two of three pass falsely most often when both Wald tests are on
  # their bounds and the t test is sure to pass.
  rates <- list(
    type = "response", p_control = 0.95, margin = 0.1, method = "wald"
  )
  found <- power_endpoints(
    hypotheses(
      a = rates, b = rates, c = list(type = "gmr", sd_log = 1, gmr0 = 0.5)
    ),
    n_vaccine = 60, required = 2, adjust = TRUE
  )
  counts <- expand.grid(vaccine = 0:60, control = 0:60)
  p <- plain_difference_p(counts$vaccine, 60, counts$control, 60, -0.1, "wald")
  chances <- outer(dbinom(0:60, 60, 0.85), dbinom(0:60, 60, 0.95))
  error <- sum(chances[which(p < 0.0125)])
  expect_equal(found$overall$alpha_as_run, 2 * error)
  expect_gt(found$overall$alpha_as_run, 1 - (1 - error)^2)
})

test_that("unsound designs are cautioned", {
  expect_caution <- function(text, ...) {
    found <- power_endpoints(..., nsim = 50, seed = 1)
    expect_match(cautions(found), text, all = FALSE)
  }
  expect_caution("2 times the.*`adjust", booster, NULL, 400, required = 1)
  expect_caution("Hochberg.*negative", booster, NULL, 400, -0.3, "hochberg")
  expect_caution(
    "Hochberg", booster, NULL, 400, 1.3 * diag(2) - 0.3, "hochberg"
  )
  expect_length(cautions(power_endpoints(
    booster, NULL, 400, c(0.3, 0), "hochberg",
    nsim = 50, seed = 1
  )), 0)
  rate <- function(...) hypotheses(rate = list(type = "response", ...))
  expect_caution(
    "\"rate\" alone, the one-sided type I error.*chan_zhang",
    rate(p_control = 0.97, margin = 0.1, method = "wald"), NULL, 40
  )
  # Summed independently, the power is 0.853951 and the formula gives 0.921.
  size <- power_seroresponse(0.01, margin = 0.2, power = 0.9, alpha = 0.05)
  expect_caution(
    "85.4%, not the stated 92.1%.*as_run",
    rate(p_control = 0.01, margin = 0.2), NULL, size$n_vaccine,
    alpha = 0.05
  )
})

random_hypothesis <- function(n) {
  # Effects are scaled to the size, so that powers are seldom near 0 or 1.
  reach <- runif(1, 2.5, 5) / sqrt(n / 2)
  rate <- runif(1, 0.02, 0.99)
  switch(one_of("gmr", "response", "response", "lots", "efficacy"),
    gmr = list(
      type = "gmr", sd_log = log(1.5) / reach, gmr0 = 2 / 3,
      antigen = one_of(NA, "A"), paired = runif(1) < 0.2
    ),
    response = list(
      type = "response", p_control = rate, antigen = one_of(NA, "A"),
      margin = min(reach * sqrt(rate * (1 - rate)), 0.9 * rate),
      method = one_of("wald", "farrington_manning", "miettinen_nurminen")
    ),
    lots = list(type = "lots", sd_log = 0.3 / reach),
    efficacy = list(
      type = "efficacy", ve = one_of(1, runif(1, 0.5, 1)),
      ve0 = runif(1, -0.1, 0.3), risk = log_uniform(one_of(0.001, 0.2), 0.9)
    )
  )
}

sweep_form(
  "several endpoints",
  draw = function() {
    n <- sample(15:90, 1)
    rows <- replicate(sample(2:4, 1), random_hypothesis(n), simplify = FALSE)
    table <- do.call(hypotheses, stats::setNames(rows, seq_along(rows)))
    required <- one_of(length(rows), sample(length(rows), 1))
    power_endpoints(
      table, NULL, n, one_of(0, runif(1)) * any(table$type != "efficacy"),
      one_of("all", "all", "hierarchy", "bonferroni", "holm", "hochberg"),
      required,
      ratio = one_of(1, 2, 0.5), seed = 1
    )
  },
  run = function(x) {
    row <- x$overall
    table <- x$hypotheses
    decide <- function(table) {
      p <- plain_p_values(
        table, row$n_vaccine, 2500, row$correlation, row$ratio
      )
      plain_rejections(p, row$procedure)
    }
    # Every hypothesis on its null bound.
    null <- transform(
      table,
      gmr = gmr0, p_vaccine = p_control - margin, ve = ve0
    )
    null$lot_gmr <- rep(list(c(1, 1.2, 1.5)), nrow(table))
    claims <- if (row$procedure == "all") row$required else 1
    list(
      power = mean(rowSums(decide(table)) >= row$required),
      alpha = worst_claim_error(decide(null), claims), nsim = 2500
    )
  },
  stated = function(x) stated_figures(x$overall), draws = 40, sampled = 1
)

test_that("a loss that endpoints share is stated beside one that differs", {
  table <- data.frame(
    endpoint = letters[1:4], type = "gmr", sd_log = 1, gmr0 = 0.5,
    dropout = c(0.1, 0.1, 0.2, 0.2)
  )
  x <- power_endpoints(table, n_vaccine = 80, unevaluable = 0.07)
  expect_match(protocol_text(x), "Dropout +Unevaluable.*20% +7%")
})
