skip_on_cran()

table <- hypotheses(
  titre = list(type = "gmr", sd_log = 1.2, gmr0 = 2 / 3, antigen = "A"),
  rate = list(type = "response", p_control = 0.8, margin = 0.1, antigen = "B"),
  any = list(type = "efficacy", ve = 0.7, risk = 0.1),
  severe = list(type = "efficacy", ve = 0.8, risk = 0.05, within = "any")
)

run <- function(endpoints = table, ..., n_vaccine = 200) {
  power_endpoints(endpoints, n_vaccine = n_vaccine, ..., nsim = 100, seed = 1)
}

with_cell <- function(row, column, value) {
  table[row, column] <- value
  table
}

test_that("a table comes straight from a file, as a protocol prints it", {
  skip_if_not_installed("readr")
  path <- withr::local_tempfile(fileext = ".csv")
  writeLines(c(
    "Endpoint,Type,antigen,sd_log,gmr0,p_control,margin,ve,risk,within,paired",
    "titre,GMR,A,1.2,2/3,,,,,,no", "rate,response,B,,,80%,0.1,,,,no",
    "any,efficacy,,,,,,0.7,0.1,,", "severe,efficacy,,,,,,0.8,0.05,any,"
  ), path)
  expect_identical(
    run(suppressMessages(read_study(path)))$endpoints, run()$endpoints
  )
  lots <- data.frame(
    endpoint = 4, type = factor("lots"), sd_log = 1, lot_gmr = "1, 1.1, 6/5",
    population = "per protocol"
  )
  expect_message(found <- run(lots), "population")
  expect_equal(
    found$overall$power,
    power_lots(1, n_lot = 200, lot_gmr = c(1, 1.1, 1.2))$power
  )
})

test_that("the level and allocation may be columns", {
  skip_unless_full()
  columns <- cbind(table, alpha = 0.1, sides = 2, ratio = 2)
  expect_identical(
    run(columns, procedure = "holm")[1:2],
    run(alpha = 0.1, sides = 2, ratio = 2, procedure = "holm")[1:2]
  )
  own <- with_cell(1, "alpha", 0.05)
  expect_identical(run(own)$endpoints$level, c(0.05, 0.025, 0.025, 0.025))
  expect_refusal(run(own, procedure = "holm"), "Row 1", "own level")
  expect_refusal(run(with_cell(2, "ratio", 2)), "Row 2", "ratio")
})

test_that("a faulty cell is refused by its row and column", {
  faults <- list(
    list(2, "type", "respnse", "Did you mean `response`"),
    list(2, "type", NA, "must be one of"),
    list(1, "sd_log", NA, "missing"),
    list(2, "margin", NA, "`margin` or `superiority`"),
    list(2, "sd_log", 1, "does not apply"),
    list(3, "antigen", "A", "does not apply"),
    list(2, "p_control", 80, "Did you mean 0.8"),
    list(1, "gmr0", "{a}", "{a}"),
    list(1, "gmr", NaN, "NaN"),
    list(1, "paired", "perhaps", "TRUE or FALSE"),
    list(1, "pooled", TRUE, "lots"),
    list(2, "method", "exakt", "chan_zhang"),
    list(2, "gamma", 1e-6, "no effect"),
    list(3, "method", "schoenfeld", "exact"),
    list(3, "ve", -9.5, "above 1"),
    list(4, "risk", 0.2, "more common"),
    list(4, "ve", 0.1, "vaccine arm"),
    list(4, "within", "rate", "another endpoint"),
    list(4, "within", "severe", "another endpoint"),
    list(2, "evaluable", 0, "at least")
  )
  for (fault in quick_or_full(faults[c(1, 3, 5, 16)], faults)) {
    expect_refusal(
      run(do.call(with_cell, fault[1:3])),
      paste("Row", fault[[1]]), paste("column", fault[[2]]), fault[[4]]
    )
  }
  expect_refusal(run(with_cell(3, "endpoint", "rate")), "Row 3", "row 2")
  expect_refusal(run(with_cell(3, "endpoint", " ")), "Row 3", "no label")
  expect_refusal(run(with_cell(2, "superiority", 0.1)), "Row 2", "together")
  skip_unless_full()
  circle <- table[c(4, 4), ]
  circle[c("endpoint", "within")] <- list(c("a", "b"), c("b", "a"))
  expect_refusal(run(circle), "leads back")
})

test_that("a faulty table is refused", {
  skip_unless_full()
  expect_refusal(run(as.list(table)), "data frame")
  expect_refusal(run(table[0, ]), "no rows")
  expect_refusal(run(table[-2]), "type")
  expect_refusal(run(with_cell(2, "margn", 0.1)), "Did you mean `margin`")
  expect_refusal(run(with_cell(2, "power", 0.9)), "power", "Drop it")
  expect_refusal(run(table[rep(1, 501), ]), "limit is 500")
})

test_that("a faulty correlation is refused", {
  skip_unless_full()
  pair <- function(upper, lower = upper, diagonal = 1) {
    run(correlation = matrix(c(diagonal, lower, upper, 1), 2))
  }
  expect_refusal(run(correlation = 1.2), "correlation", "at most 1")
  expect_refusal(pair(1.2), "Row 2, column 1 is 1.2")
  expect_refusal(pair(NA), "Row 2, column 1")
  expect_refusal(pair(0.2, 0.3), "symmetric")
  expect_refusal(pair(0.2, diagonal = 0.9), "diagonal")
  expect_refusal(run(correlation = diag(3)), "It has 3")
  expect_refusal(run(correlation = 0.5 + diag(4) / 2), "0 for efficacy")
  expect_refusal(run(correlation = three_serotypes()), "19F", "latent results")
  expect_refusal(run(table[3:4, ], correlation = 0.5), "no effect")
  three <- data.frame(endpoint = 1:3, type = "gmr", sd_log = 1, gmr0 = 0.5)
  expect_refusal(run(three, correlation = -0.6), "at least -0.5")
  expect_refusal(run(three, correlation = 1.9 * diag(3) - 0.9), "semi-definite")
})

test_that("a faulty graph is refused", {
  skip_unless_full()
  graph <- function(weights = rep(0.25, 4), edges = 0 * diag(4)) {
    graph <- list(hypotheses = weights, transitions = edges)
    run(procedure = "graph", graph = graph)
  }
  expect_refusal(run(procedure = "graph"), "needs `graph`")
  expect_refusal(run(graph = list()), "no effect")
  expect_refusal(run(procedure = "graph", graph = 1:4), "transitions")
  expect_refusal(graph(rep(0.3, 4)), "sum to 1.2")
  expect_refusal(graph(c(2, 0, 0, 0)), "weight 1")
  expect_refusal(graph(1), "4 weights")
  expect_refusal(graph(c(titre = 1, b = 0, c = 0, d = 0)), "lacks", "severe")
  expect_refusal(graph(edges = diag(3)), "3 by 3", "length 4")
  expect_refusal(graph(edges = diag(4)), "diagonal")
  expect_refusal(graph(edges = 1 - diag(4)), "row 1", "sum to 3")
  exact <- data.frame(
    endpoint = 1:17, type = "response", p_control = 0.8, margin = 0.1,
    method = "chan_zhang"
  )
  expect_refusal(run(exact, procedure = "graph", graph = list(
    hypotheses = rep(0.05, 17), transitions = 0 * diag(17)
  )), "at most 16")
})

test_that("a size that cannot be had is explained", {
  skip_unless_full()
  size <- function(...) run(..., n_vaccine = NULL, power = 0.9)
  expect_refusal(size(with_cell(1, "gmr", 0.6)), "titre", "null bound")
  expect_refusal(
    size(with_cell(1, "gmr", 0.6), procedure = "hierarchy", required = 1),
    "never reached"
  )
  expect_refusal(size(with_cell(1, "gmr", 0.667)), "limit of 100,000")
  expect_refusal(run(n_vaccine = 2e5), "at most 100,000 for row 1")
  expect_refusal(run(with_cell(2, "evaluable", 0.005)), "least 400 for row 2")
  expect_refusal(run(power = 0.9), "drop one")
  expect_refusal(run(adjust = TRUE, procedure = "holm"), "adjust")
  expect_refusal(run(required = 5), "at most 4")
})

test_that("every kind of result is presentable", {
  lots <- hypotheses(
    `*lots*` = list(type = "lots", sd_log = 1, lot_gmr = c(1, 1.1)),
    `{pooled}` = list(type = "gmr", sd_log = 1, gmr0 = 0.5, pooled = TRUE)
  )
  graph <- list(hypotheses = c(1, 0, 0, 0), transitions = (1 - diag(4)) / 3)
  results <- list(
    run(lots), run(lots[1, ], n_vaccine = c(50, 100)),
    run(table[1:2, ], 0.5 + diag(2) / 2, "all", 1, adjust = TRUE, power = NULL),
    run(with_cell(1, "alpha", 0.05), 0.5, n_vaccine = NULL, dropout = 0.1),
    run(with_cell(3, c("control", "min_estimate"), list("active", 0.5))),
    run(procedure = procedure_names, graph = graph, correlation = 0:1 / 2)
  )
  for (result in quick_or_full(results[1], results)) {
    expect_length(protocol_text(result), nrow(result$overall))
    expect_presentable(result)
    expect_equal(eval(str2lang(remake_call(result)))$overall, result$overall)
  }
})

test_that("protocol text states each row's own losses and a one-sided error", {
  table <- data.frame(
    endpoint = c("A", "B"), type = "gmr", sd_log = 1, gmr0 = 0.5,
    dropout = c(NA, 0.2)
  )
  text <- function(...) {
    found <- power_endpoints(table, n_vaccine = 90, ...)
    gsub("\\s+", " ", protocol_text(found))
  }
  expect_match(text(), 'enrol 90 .* no losses for "A"; 20% dropout for "B"')
  expect_match(
    text(dropout = 0.3), 'enrol 113 .* 30% dropout for "A"; 20% dropout for "B"'
  )
  expect_match(
    text(procedure = "bonferroni", alpha = 0.05, sides = 2),
    "within a one-sided 0.025 level"
  )
})
