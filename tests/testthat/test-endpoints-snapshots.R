test_that("trials of many serotypes read as recorded", {
  model <- serotype_model(mean = c(a = 0, b = 1), cov = diag(2) + 0.5)
  expect_shown(
    power_serotypes(model, n_vaccine = 30, nsim = 300, seed = 1),
    power_serotypes(model, power = 0.5, gmr = 2, nsim = 100, seed = 1)
  )
  expect_errors_shown(
    power_serotypes(model),
    power_serotypes(model, n_vaccine = 30, required = 3)
  )
})

test_that("an assay, bounds by serotype and an adjustment read as recorded", {
  model <- serotype_model(
    mean = c(a = 3, b = 5), cov = diag(2) + 0.5, lloq = 10, dilution = 2
  )
  expect_shown(power_serotypes(
    model,
    n_vaccine = 90, threshold = 40, gmr0 = c(a = 0.5, b = 0.4), required = 1,
    adjust = TRUE, response_method = "miettinen_nurminen", nsim = 300, seed = 1
  ))
})

test_that("tables of hypotheses read as recorded", {
  table <- hypotheses(
    Lots = list(type = "lots", sd_log = 0.7, antigen = "A"),
    Titre = list(
      type = "gmr", sd_log = 0.7, gmr0 = 2 / 3, antigen = "A", pooled = TRUE
    ),
    Rate = list(type = "response", p_control = 0.9, margin = 0.15),
    Any = list(type = "efficacy", ve = 0.7, risk = 0.3, pooled = TRUE),
    Severe = list(type = "efficacy", ve = 0.8, risk = 0.1, within = "Any")
  )
  graph <- list(hypotheses = c(0.8, 0.2), transitions = 1 - diag(2))
  expect_shown(
    power_endpoints(table[2:3, names(table) != "pooled"], 0.9, dropout = 0.1),
    power_endpoints(table, NULL, 120, 0.4, "hierarchy", 4, nsim = 99, seed = 1),
    power_endpoints(
      table[4:5, names(table) != "pooled"], 0.8, NULL, 0,
      c("holm", "hochberg", "graph"),
      graph = graph, nsim = 300, seed = 1
    )
  )
  expect_errors_shown(
    power_endpoints(transform(table, margin = 10), 0.9),
    power_endpoints(transform(table, gmr0 = NA), 0.9),
    power_endpoints(transform(table, risk = rev(risk)), 0.9),
    power_endpoints(transform(table, ve = ve * c(1, 1, 1, 1, 0.1)), 0.9)
  )
})
