sample_call(
  serotype_model(
    data.frame(a = c("<10", "1:40", "80", ">320"), b = c(0, 20, 80, 40)),
    lloq = 10, uloq = 320, dilution = 2, threshold = 40
  ),
  serotype_model(
    data.frame(a = c(0.1, 3, 2, 9, 1), b = c(1, 0.2, 4, 8, 3)),
    lloq = 0.5, censoring = "likelihood"
  )
)

quiet_model <- function(...) suppressMessages(serotype_model(...))

assay_fixture <- function(name) {
  utils::read.csv(test_path("fixtures", "assay", paste0(name, ".csv")))
}

# Two serotypes' true results.
true_results <- function(size, correlation = 0.6, seed = 1) {
  z <- withr::with_seed(seed, matrix(rnorm(2 * size), size))
  mixed <- correlation * z[, 1] + sqrt(1 - correlation^2) * z[, 2]
  data.frame(A = exp(2.5 + 1.5 * z[, 1]), B = exp(4 + 1.2 * mixed))
}

as_titres <- function(results) 10 * 2^floor(log2(results / 10))

# The ends of each log result, for limits of 10 and 320.
log_ends <- function(x, step) {
  cbind(
    ifelse(x < 10, -Inf, log(pmin(x, 320))),
    ifelse(x >= 320, Inf, log(ifelse(x < 10, 10, x * step)))
  )
}

limited_model <- function(data, step) {
  quiet_model(
    data,
    lloq = 10, uloq = 320, censoring = "likelihood",
    dilution = if (step > 1) step
  )
}

# The mean and SD that maximise the likelihood as it is written, or survreg()'s.
# That takes a second or two to load.
reference_fit <- function(ends) {
  if (is_full_run() && requireNamespace("survival", quietly = TRUE)) {
    ends[is.infinite(ends)] <- NA
    fit <- survival::survreg(
      survival::Surv(ends[, 1], ends[, 2], type = "interval2") ~ 1,
      dist = "gaussian", control = list(rel.tolerance = 1e-13)
    )
    return(c(coef(fit), fit$scale))
  }
  likelihood <- function(mean, sd) {
    chance <- pnorm(ends[, 2], mean, sd) - pnorm(ends[, 1], mean, sd)
    exact <- ends[, 1] == ends[, 2]
    sum(log(ifelse(exact, dnorm(ends[, 1], mean, sd), chance)), na.rm = TRUE)
  }
  best <- function(f, span) optimize(f, span, maximum = TRUE, tol = 1e-9)
  at_sd <- function(sd) best(function(mean) likelihood(mean, sd), c(1, 5))
  sd <- best(function(sd) at_sd(sd)$objective, c(0.6, 3))$maximum
  c(at_sd(sd)$maximum, sd)
}

test_that("censored means and variances maximise the likelihood", {
  skip_on_cran()
  for (step in 1:2) {
    for (size in c(12, 150)) {
      data <- true_results(size)
      if (step > 1) data <- as_titres(data)
      data$A[3] <- NA
      model <- limited_model(data, step)
      for (name in names(data)) {
        expect_near(
          c(model$mean[[name]], sqrt(model$cov[name, name])),
          reference_fit(log_ends(data[[name]], step)), 1e-7
        )
      }
    }
  }
})

test_that("censored correlations maximise a plain bivariate likelihood", {
  pair_chance <- function(x, y, r) {
    if (y[1] == y[2] && x[1] < x[2]) {
      return(pair_chance(y, x, r))
    }
    s <- sqrt(1 - r^2)
    slice <- function(at) {
      dnorm(at) * (pnorm(y[2], r * at, s) - pnorm(y[1], r * at, s))
    }
    if (y[1] == y[2]) {
      dnorm(x[1]) * dnorm(y[1], r * x[1], s)
    } else if (x[1] == x[2]) {
      slice(x[1])
    } else {
      integrate(slice, x[1], x[2], rel.tol = 1e-10)$value
    }
  }
  for (step in 1:2) {
    for (correlation in quick_or_full(c(-0.4, 0.95), c(-0.9, -0.4, 0, 0.95))) {
      data <- true_results(40, correlation)
      if (step > 1) data <- as_titres(data)
      model <- limited_model(data, step)
      z <- lapply(1:2, function(j) {
        (log_ends(data[[j]], step) - model$mean[j]) / sqrt(model$cov[j, j])
      })
      best <- optimize(function(r) {
        sum(log(1e-300 + vapply(1:40, function(i) {
          pair_chance(z[[1]][i, ], z[[2]][i, ], r)
        }, 0)))
      }, c(-0.99, 0.99), maximum = TRUE, tol = 1e-8)$maximum
      expect_near(cov2cor(model$cov)[1, 2], best, 1e-6)
    }
  }
})

test_that("the likelihood recovers true moments, and needs no censoring", {
  data <- true_results(20000)
  model <- limited_model(as_titres(data), 2)
  expect_near(model$mean, c(2.5, 4), 0.04)
  expect_near(model$cov, cov(log(data)), 0.06)
  expect_identical(cautions(model), character())
  expect_equal(as.list(model$assay[1, -1]), list(
    lloq = 10, uloq = 320, dilution = 2, anchor = 10, below = 5
  ))
  # Algebra: the estimates then divide by n.
  model <- serotype_model(data[1:20, ], censoring = "likelihood")
  expect_equal(model$cov, cov(log(data[1:20, ])) * 19 / 20)
})

test_that("titres that agree perfectly, or hardly vary, are handled", {
  skip_unless_full()
  titres <- as_titres(true_results(50))
  model <- limited_model(data.frame(A = titres$A, B = titres$A), 2)
  expect_equal(cov2cor(model$cov)[1, 2], 0.999)
  expect_refusal(limited_model(data.frame(A = c(5, 5, 10)), 2), "one dilution")
  expect_refusal(limited_model(data.frame(A = c(5, 640)), 1), "within the")
  expect_refusal(limited_model(data.frame(A = c(NA, NA), B = 1:2), 1), "\"A\"")
})

test_that("a limit between two dilutions moves up to the next", {
  titres <- as_titres(true_results(50))
  between <- quiet_model(titres, lloq = 12, dilution = 2)
  expect_equal(between$cov, quiet_model(titres, lloq = 20, dilution = 2)$cov)
  expect_equal(between$assay$lloq, c(20, 20))
  expect_equal(between$assay$below, c(6, 6))
})

test_that("titres are read as laboratories write them", {
  skip_on_cran()
  gmc <- function(...) quiet_model(...)$serotypes$gmc
  expect_equal(gmc(assay_fixture("ratio-titres")), (40 * 5 * 160)^(1 / 3))
  zeros <- assay_fixture("zero-titre")
  expect_refusal(serotype_model(zeros), "row 1", "`lloq`")
  for (word in c("0", "Negative", "<LOD", "BLLOQ", "< 1 : 10", "<1/10")) {
    zeros$H1[1] <- word
    expect_equal(gmc(zeros, lloq = 10), (5 * 40 * 160)^(1 / 3))
  }
  for (word in c("640", ">ULOQ", ">1:640", "\u2265320")) {
    zeros$H1[1] <- word
    expect_equal(gmc(zeros, uloq = 320), (320 * 40 * 160)^(1 / 3))
  }
  for (word in c("ND", "2:40", "1:", ">ULOQ", "Negative")) {
    zeros$H1[1] <- word
    expect_refusal(serotype_model(zeros), "row 1")
  }
})

test_that("SDTM and ADaM data are read by their standard names", {
  skip_on_cran()
  sdtm <- assay_fixture("sdtm")
  expect_equal(quiet_model(sdtm)$serotypes$gmc, 20)
  expect_equal(
    quiet_model(sdtm, "USUBJID", "ISTESTCD", "ISSTRESC")$serotypes$gmc, 20
  )
  numeric <- serotype_model(sdtm, "USUBJID", "ISTESTCD", "ISSTRESN")
  expect_match(cautions(numeric), "50% of results are missing.*ISSTRESC")
  expect_match(
    cautions(serotype_model(sdtm[-3], "USUBJID", "ISTESTCD", "ISSTRESN")),
    "50% of results are missing"
  )
  adam <- data.frame(
    USUBJID = 1:4, PARAMCD = "H1", AVAL = c(5, 5, 40, 160), AVALC = "",
    TRT01A = c("A", "B"), AVISIT = rep(c("Day 1", "Day 29"), each = 4)
  )
  expect_refusal(quiet_model(adam), "duplicates", "AVISIT")
  expect_message(
    expect_message(model <- serotype_model(adam[1:4, ]), "AVAL"), "TRT01A"
  )
  expect_equal(model$serotypes$gmc, 20)
  sdtm$ISBDAGNT <- "Influenza A"
  expect_named(quiet_model(sdtm)$mean, "Influenza A")
})

test_that("an undeclared dilution series is cautioned, with both shares", {
  titres <- assay_fixture("dilutions")
  model <- serotype_model(titres)
  logs <- log(titres$H1)
  expect_equal(model$serotypes$share_observed, 0.6)
  expect_equal(
    model$serotypes$share_modelled, 1 - pnorm(log(40), mean(logs), sd(logs))
  )
  expect_match(cautions(model), "41.5% where 60.0%.*dilution = 2")
  declared <- quiet_model(titres, lloq = 10, dilution = 2, threshold = 30)
  expect_identical(cautions(declared), character())
  expect_equal(
    declared$serotypes$share_modelled,
    1 - pnorm(log(40), declared$mean[[1]], sqrt(declared$cov[[1]]))
  )
  expect_equal(modelled_share(declared, c(5, 6, 10), 1)[1], 1)
  expect_presentable(declared)
  declared$mean[] <- 1
  expect_null(observed_share(declared, 40))
})

test_that("a poor fit is cautioned, and a good one seldom", {
  two_groups <- c(qnorm(ppoints(90)), qnorm(ppoints(60), 7))
  model <- serotype_model(data.frame(A = exp(two_groups)))
  expect_match(cautions(model), "not that observed for A")
  expect_match(responder_caution(model, 8), "at or above 8,")
  cautioned <- vapply(seq_len(quick_or_full(20, 200)), function(seed) {
    model <- serotype_model(true_results(60, seed = seed))
    c(length(cautions(model)), length(responder_caution(model, 30)))
  }, c(0, 0))
  expect_lte(max(rowMeans(cautioned)), 0.1)
})

test_that("a stated model may have an assay, which survives an edit", {
  model <- serotype_model(
    mean = c(a = 2, b = 3), cov = diag(2), lloq = c(b = 8, a = 10), dilution = 2
  )
  expect_presentable(model)
  model$mean <- rev(model$mean)
  expect_equal(model_assay(model)$anchor, c(8, 10))
  remade <- eval(record_edited_models(quote(f(x = y)), x = model)$x)
  expect_identical(model_assay(remade), model_assay(model))
  model$assay$lloq[1] <- NA
  expect_refusal(model_assay(model), "assay")
})

test_that("faulty assay settings are refused", {
  skip_unless_full()
  data <- true_results(9)
  expect_refusal(serotype_model(data, dilution = 2), "series", "rows")
  expect_refusal(serotype_model(data, dilution = 1), "`dilution`")
  expect_refusal(serotype_model(data, dilution = 2, censoring = "half"), "half")
  expect_refusal(serotype_model(data, lloq = 9, uloq = 8), "above `lloq`")
  expect_refusal(serotype_model(data, threshold = 0), "`threshold`")
  expect_refusal(serotype_model(mean = 0, cov = 1, dilution = 2), "`lloq`")
  expect_refusal(serotype_model(mean = 0, cov = 1, uloq = 2), "likelihood")
})

test_that("an undeclared floor is cautioned, in real titres too", {
  floored <- data.frame(A = c(4, 4, 4, 4, 23, 57, 140, 610))
  expect_match(cautions(serotype_model(floored)), "share the lowest value")
  opa <- utils::read.csv(shared_file("pneumococcal_opa", "opa_titres.csv"))
  model <- serotype_model(opa, "id", "serotype", "pre")
  expect_match(cautions(model), "share the lowest value")
})

test_that("AVALC may hold only the censored results, or a category", {
  skip_on_cran()
  gmc <- function(numbers, text) {
    data <- data.frame(USUBJID = 1:5, PARAMCD = "H1", AVAL = numbers)
    data$AVALC <- text
    suppressMessages(serotype_model(data))$serotypes$gmc
  }
  # The fifth root of 5 * 5 * 20 * 40 * 160.
  censored <- c("<10", "<10", NA, "", NA)
  expect_equal(gmc(c(NA, NA, 20, 40, 160), censored), 20)
  expect_equal(gmc(c(5, 5, 20, 40, 160), c("N", "N", "N", "Y", "Y")), 20)
})

test_that("advice on a large data set is a call that removes the caution", {
  titres <- data.frame(H1 = pmax(5, 10 * 2^floor(qnorm(ppoints(300), 1, 2))))
  model <- serotype_model(titres)
  expect_length(cautions(model), 1)
  expect_no_match(protocol_text(model), "`")
  call <- str2lang(remake_call(model, advised = TRUE))
  expect_equal(c(call$dilution, call$lloq), c(2, 10))
  expect_length(cautions(suppressMessages(eval(call))), 0)
})
