# Small valid calls that between them reach every export and every method. The
# hardening tests vary them, and CI compares their results across builds.

sample_calls <- function() {
  fixed <- quote(power_efficacy(0.8, 0.2, 0.8, risk = 0.01))
  spent <- quote(
    design_sequential(0.8, 0.2, events = c(15, 30), futility = "obf")
  )
  normal <- quote(
    design_sequential(0.8, 0, 0.8, timing = 0.5, method = "schoenfeld")
  )
  bayesian <- quote(design_bayesian(0.8, 0.2, c(15, 30), futility = 0.05))
  wald <- quote(design_sprt(0.8, 0.2, 30, start = 10))
  custom <- quote(design_custom(0.8, 0.2, c(15, 30), c(1, 7), c(9, NA)))
  model <- quote(serotype_model(mean = c(a = 0, b = 1), cov = diag(2) + 0.5))
  plan <- quote(trial_plan(
    4000, 0.5, data.frame(start = 0:1, rate = c(0.02, 0.01)), 0.8,
    lag = 0.1, loss_rate = 0.05
  ))
  children <- quote(data.frame(
    child = rep(1:30, 2), age = rep(1:10, 6), day = 1:60,
    count = (1:60 * 7) %% 5 + rep(10:1, 6)
  ))
  calls <- rlang::exprs(
    !!fixed, !!spent, !!normal, !!bayesian, !!wald, !!custom, !!model, !!plan,
    power_efficacy(power = 0.8, n_vaccine = 3000, risk = 0.01),
    power_efficacy(
      0.7, 0.2, 0.8,
      rate = 0.1, follow_up = 1, dispersion = 1, accrual = 1,
      method = c(
        "binomial_z", "rate_difference", "modified_poisson", "lachin_foulkes",
        "schoenfeld", "farrington_manning", "negative_binomial"
      )
    ),
    power_active_control(0.85, 0.05, 0.8, risk = 0.01),
    power_cluster(0.5, 0, NULL, 0.05, 100, 0.2, power = 0.8),
    power_safety(0.001, power = 0.9),
    power_safety(0.001, 4, power = 0.8),
    precision_efficacy(0.8, 0.01, 0.3),
    estimate_efficacy(
      3, 12,
      n_vaccine = 90, n_control = 80,
      method = c("exact", "bayes", "modified_poisson", "score")
    ),
    compare_proportions(9, 11, 4, 12),
    compare_proportions(9, 11, 4, 12, "miettinen_nurminen", "ratio"),
    power_seroresponse(0.9, margin = 0.3, power = 0.8, method = "chan_zhang"),
    power_seroresponse(0.9, 0.88, 0.1, 0.8),
    power_gmr(1, gmr0 = 0.5, power = 0.8),
    power_lots(0.5, n_lot = 40),
    serotype_model(pneumococcal_igg[1:390, ], "id", "serotype", "igg"),
    power_serotypes(!!model, n_vaccine = 30, nsim = 300, seed = 1),
    power_serotypes(!!model, power = 0.5, gmr = 2, nsim = 100, seed = 1),
    design_sequential(0.8, 0, 0.8, timing = 0.5, efficacy = "obf_classical"),
    spending("hsd", -2),
    inflation_factor(3, 0.9),
    operating_characteristics(!!spent, c(0, 0.8)),
    monitor(!!spent, c(4, 7), c(12, 24)),
    monitor(!!normal, 3, 7, 100, 110),
    monitor(!!bayesian, 4, 12),
    monitor(!!wald, 4, 12),
    monitor(!!custom, 4, 12),
    trial_plan(NULL, 1, 0.02, 0.6, events = 50, time = 2),
    expected_cases(!!plan, c(0.5, 2)),
    time_to_cases(!!plan, 20),
    simulate_trial(!!plan, !!fixed, 300, seed = 1),
    simulate_trial(
      !!plan, !!custom, 300,
      max_duration = 1, incomplete = "analyse", seed = 1
    ),
    assurance(!!fixed, ve_interval = c(0.4, 0.9)),
    assurance(!!custom, c(0.5, 0.8), plan = !!plan, duration = 1),
    power_means(1, 0.5, 1, 1, 0.2, 0.8),
    summarise_visits(
      !!children, "child",
      time = "day", gap = 40, high = !!quote(episodes(count > 5))
    ),
    fit_age_curve(!!children, "count", "age"),
    power_cohort(
      !!children, "count", "age",
      approach = c("coarse", "poisson", "lognormal"), nboot = 20, id = "child",
      seed = 1
    ),
    protocol_text(!!fixed),
    protocol_tables(!!fixed),
    remake_call(!!fixed),
    validate_package(),
    read_study(system.file("validation", "figures.csv", package = "vaxpower"))
  )
  calls <- c(calls, declared_sample_calls(environment()))
  readable <- requireNamespace("readxl", quietly = TRUE)
  unname(calls[readable | vapply(calls, called_name, "") != "read_study"])
}

called_name <- function(call) {
  as.character(call[[1]])
}

# At the top level of a test file, adds its arguments to the sample calls. They
# may splice in the calls named in sample_calls(), as in `!!plan`.
sample_call <- function(...) invisible()

declared_sample_calls <- function(env) {
  folder <- if (dir.exists("tests/testthat")) "tests/testthat" else "."
  files <- sort(Sys.glob(file.path(folder, "test-*.R")), method = "radix")
  code <- unlist(lapply(files, function(file) {
    as.list(parse(file, keep.source = FALSE, encoding = "UTF-8"))
  }))
  unlist(lapply(Filter(function(x) rlang::is_call(x, "sample_call"), code),
    function(declared) {
      declared[[1]] <- quote(rlang::exprs)
      eval(declared, env)
    }
  ))
}
