#' Size a trial from a pilot cohort
#'
#' Compares candidate endpoints by the size of trial that each needs, given data
#' on unvaccinated children. It assumes that vaccination makes children of one
#' age respond like those of another, who have acquired some immunity: by
#' default, that vaccinated 4-year-olds respond like unvaccinated 8-year-olds.
#' Vector arguments are crossed, one row for each combination.
#'
#' @section Approaches:
#' Each gives a mean and a variance at both `ages`. The formula of
#' [power_means()] then gives the size.
#'
#' * `"coarse"`: the sample mean and variance of the rows whose age in completed
#'   years is within `window` of the target. By default, 3 to 5 and 7 to 9.
#' * `"poisson"`: the mean and variance from the Poisson curve of
#'   [fit_age_curve()], which uses all ages. It suits counts.
#' * `"lognormal"`: the mean of the log response from the least-squares curve,
#'   with the residual variance in both arms. It suits positive measurements,
#'   and sizes a trial that will compare their logs.
#' * `"logistic"`: the chance of a yes from the logistic curve, for yes/no
#'   endpoints.
#'
#' The size depends on the square of the difference, so check in the means that
#' its direction is a benefit. Equal means give an infinite size.
#'
#' @section Intervals:
#' Each bootstrap replicate draws children with replacement from the whole
#' cohort, and repeats the calculation. With `id`, a child brings all their
#' rows; without it, each row is a child. All responses use the same random
#' numbers, so a row does not depend on what else is in the call.
#'
#' A replicate with no difference counts as infinite. One whose difference is
#' reversed counts at its size, so if many are reversed the data do not show
#' that any size is enough. One that cannot be fitted is left out and counted.
#'
#' @section Yes/no endpoints:
#' A response may be logical, 1 and 0, or text such as `"yes"` and `"no"`. Its
#' means are proportions, which the trial compares by the Wald test. Use
#' `"coarse"` or `"logistic"`: the Poisson curve overstates their variance.
#'
#' @section Cautions:
#' The formula can be far off for a skewed endpoint. `power_as_run` and
#' `alpha_as_run` are those of a trial whose responses are resampled from the
#' cohort, or for a yes/no endpoint are summed over every outcome. They do not
#' depend on `seed`, and are judged as [cautions()] describes. If the Wald test
#' does not hold its level, size the two proportions by `method = "chan_zhang"`
#' in [power_efficacy()] or [power_seroresponse()]. Advice is tried only for
#' tables of up to 4 rows. `vignette("methods")` has the details.
#'
#' A caution is also given if more replicates are reversed than lie beyond one
#' limit of the interval. Any that [summarise_visits()] left on a response is
#' kept.
#'
#' @section Limits:
#' The interval shows sampling error only, not doubt about the assumption.
#' Follow-up in the trial should match that behind each row of `data`. For each
#' response, rows that lack it, the age or the `id` are dropped and counted.
#'
#' @inheritParams fit_age_curve
#' @inheritParams power_means
#' @inheritParams vaxpower_simulation
#' @param response Character vector. Names of numeric or yes/no columns: the
#'   endpoints.
#' @param age String. Name of the numeric column of ages, in years.
#' @param ages Two numbers, within the data. The age of the trial's children,
#'   and the age that responders come to resemble.
#' @param approach Character vector. See Approaches.
#' @param window Number, at least 0, for `"coarse"`. Years either side of each
#'   target age.
#' @param nboot Whole number, up to 1e6. Bootstrap replicates; 0 for none.
#' @param conf_level Numeric. Level of the two-sided bootstrap interval.
#' @param id String. Name of the column that identifies children, if some have
#'   more than one row.
#' @param by String. Name of a column, such as the season. Each of its values is
#'   analysed separately, and they are printed side by side.
#' @param offset Numeric, at least 0, for `"lognormal"`. Added to a response
#'   before its log is taken: one number, one for each response, or a vector
#'   named by the responses that need one.
#' @return A data frame of class `vaxpower_cohort`, with the inputs and:
#'
#' * `mean_control`, `mean_vaccine`, `var_control`, `var_vaccine`: the estimates
#'   at `age_control` and `age_vaccine`, on the log scale for `"lognormal"`.
#' * `n_vaccine`, `n_unrounded`, `power` and the other sizes of [power_means()].
#' * `lower`, `upper`: the interval for `n_vaccine`. `lower_se` and `upper_se`
#'   are their Monte Carlo errors.
#' * `nboot_failed`, `nboot_infinite`, `nboot_reversed`: replicates that could
#'   not be fitted, had no difference, or had the opposite difference.
#' * `rows_used`, `rows_dropped`, `children`; and for `"coarse"`, those in each
#'   window, `children_control` and `children_vaccine`.
#' * `binary`: is the response yes/no?
#' * `power_as_run`, `alpha_as_run`: the figures under Cautions.
#'   `power_unconditional` and `alpha_unconditional` take a response that is not
#'   yes/no to be normal. `advice`, if present, names the remedy for a caution.
#' * With `by`: its value, `group`, and the rows with none, `rows_ungrouped`.
#'
#' To give each endpoint its own approach, [rbind()] two results. `plot()` ranks
#' the endpoints by the geometric mean of their sizes, and draws the intervals.
#' @inherit power_means references
#' @seealso [summarise_visits()] to make `data`;
#'   `vignette("pilot-cohort", package = "vaxpower")`.
#' @examples
#' children <- summarise_visits(
#'   malaria_visits, "child",
#'   by = "season", age = min(age), treated = sum(treated),
#'   max_density = max(density[type != "follow-up"])
#' )
#' power_cohort(
#'   children, c("treated", "max_density"), "age",
#'   approach = c("coarse", "poisson"), nonresponse = c(0, 0.5),
#'   id = "child", seed = 1
#' )
#' @concept cohort
#' @order 1
#' @export
power_cohort <- function(data, response, age, ages = c(4, 8),
                         approach = "coarse", window = 1, nonresponse = 0,
                         power = 0.8, nboot = 1000, conf_level = 0.8,
                         id = NULL, ..., by = NULL, offset = 0, alpha = 0.025,
                         sides = 1, ratio = 1, dropout = 0, unevaluable = 0,
                         seed = NULL,
                         threads = getOption("vaxpower.threads", 1),
                         sizing = "formula") {
  check_dots(...)
  call <- record_call("power_cohort")
  data <- check_data(data)
  response <- check_column(response, data, single = FALSE)
  data <- with_numeric_responses(data, response)
  approach <- check_choice(approach, age_approaches, single = FALSE)
  study <- list(
    age = check_column(age, data, numeric = TRUE),
    id = if (!is.null(id)) check_column(id, data),
    by = if (!is.null(by)) check_column(by, data),
    ages = unname(check_number(ages, from = 0)),
    window = unname(check_number(window, from = 0, single = TRUE))
  )
  check_that(length(ages) == 2, study$ages, "two numbers", "ages")
  check_scenarios(ages[1] != ages[2], study, c(
    "{.arg ages} must be two different ages.",
    x = "Both are {row$ages}."
  ), "ages")
  offset <- check_log_offset(offset, response, approach)
  trial <- check_means_trial(
    nonresponse, alpha, sides, ratio, dropout, unevaluable
  )
  scenarios <- cross_scenarios(
    !!!trial,
    power_target = check_probability(power),
    conf_level = check_conf_level(conf_level), sizing = check_sizing(sizing)
  )
  check_level(scenarios)

  groups <- cohort_groups(data, study$by)
  plan <- cross_scenarios(
    scenario = seq_len(nrow(scenarios)), approach = approach,
    by = seq_along(groups), response = seq_along(response)
  )
  plan <- plan[plan$scenario == 1, ]
  samples <- Map(function(i, group, approach) {
    group_sample(data, study, response[i], approach, offset[i], groups[group])
  }, plan$response, plan$by, plan$approach)

  # With no replicates, no seed is drawn.
  if (isTRUE(is.numeric(nboot) && all(nboot %in% 0))) seed <- seed %||% 0
  settings <- check_simulation(nboot, seed, threads, from = 0, to = 1e6)
  columns <- stack_columns(lapply(samples, size_sample, scenarios, settings))
  result <- function(advice = NULL) {
    new_table(
      columns, arm_sizes(columns$n_vaccine, columns),
      if (!is.null(by)) {
        list(by = study$by, rows_ungrouped = nrow(data) - sum(lengths(groups)))
      },
      list(advice = advice),
      class = "vaxpower_cohort",
      call = if (settings$nsim > 0) seeded_call(call, settings) else call,
      cautions = visit_cautions(data, response)
    )
  }
  result(try_cohort_advice(result(), data))
}

cohort_advice <- list(
  as_run = list(sizing = "as_run"), logistic = list(approach = "logistic"),
  equal_arms = list(ratio = 1),
  equal_arms_as_run = list(ratio = 1, sizing = "as_run")
)

#' The name of the first advice that works, if any does
#'
#' The call records its data only by name, so advice must be tried now, while
#' they are at hand. Each try may cost several simulations a row.
#' @param x Result of `power_cohort()`.
#' @param data Data frame.
#' @noRd
try_cohort_advice <- function(x, data) {
  found <- if (nrow(x) <= 4) all_cautions(x)
  if (length(found) != 1 || isTRUE(getOption("vaxpower.trying_advice"))) {
    return(NULL)
  }
  rlang::local_options(vaxpower.trying_advice = TRUE)
  # What a change would really alter. It is tried only if that is new.
  altered <- lapply(found[[1]]$advice, function(changes) {
    Filter(function(arg) any(x[[arg]] != changes[[arg]]), names(changes))
  })
  works <- Find(function(changes) {
    is_sound_call(changed_call(found[[1]]$call, c(changes, list(data = data))))
  }, found[[1]]$advice[lengths(altered) > 0 & !duplicated(altered)])
  names(Filter(function(changes) identical(changes, works), cohort_advice))
}

#' The rows of each value of a column, as a named list
#' @param data Data frame.
#' @param by String, or NULL for one unnamed group.
#' @noRd
cohort_groups <- function(data, by) {
  rows <- seq_len(nrow(data))
  if (is.null(by)) {
    return(list(rows))
  }
  check_grouping_column(data, by, "by")
  data[[by]] <- labelled_values(data[[by]])
  values <- unique(data[[by]])
  values <- values[radix_order(list(values))]
  if (length(values) == 0 || length(values) > 1000) {
    abort_vaxpower(c(
      "Column {.val {by}} ({.arg by}) must have from 1 to 1,000 values.",
      x = "It has {format_count(length(values))}."
    ), "by", by)
  }
  groups <- split(rows, match(data[[by]], values))
  stats::setNames(groups, as.character(values))
}

#' The `cohort_sample()` of one group, checked at the target ages
#' @inheritParams cohort_sample
#' @param study List of the checked `age`, `id`, `by`, `ages` and `window`.
#' @param response String.
#' @param group One element of `cohort_groups()`, as a list.
#' @noRd
group_sample <- function(data, study, response, approach, offset, group) {
  coarse <- approach == "coarse"
  sample <- cohort_sample(
    data, as.list(c(response = response, age = study$age, id = study$id)),
    approach, offset, group[[1]],
    if (is.null(study$by)) "" else paste(" for", study$by, names(group))
  )
  sample[c("ages", "window")] <- study[c("ages", "window")]
  span <- range(sample$age)
  youngest <- if (coarse) floor(span[1]) else span[1]
  outside <- sample$ages[sample$ages < youngest | sample$ages > span[2]]
  if (length(outside) > 0) {
    abort_vaxpower(c(
      "{.arg ages} must lie within the data, but includes {outside[1]}.",
      x = "{capitalise(sample$age_subject)} runs from {signif(span[1], 4)} to
           {signif(span[2], 4)} where {sample$subject} has a value.",
      i = "Give {.arg ages} in the unit of that column."
    ), "ages", outside[1])
  }
  c(sample, list(
    labels = c(response = response, approach = approach, group = names(group)),
    windows = if (coarse) check_age_windows(sample) else c(NA_real_, NA_real_)
  ))
}

#' Bootstrap one sample, and give the columns of its scenarios
#' @param sample List from `group_sample()`.
#' @param scenarios Data frame of the trial's settings.
#' @param settings List from `check_simulation()`.
#' @noRd
size_sample <- function(sample, scenarios, settings) {
  inputs <- sample[cohort_inputs]
  logged <- sample$approach == "lognormal"
  binary <- !logged && all(sample$response %in% 0:1)
  replicates <- if (settings$nsim > 0) {
    run_simulation(cohort_kernel, inputs, settings, "Resampling")$outputs
  }
  sizes <- .Call(C_cohort_sizes, c(
    inputs, scenarios, list(binary = binary, replicates = replicates)
  ))
  stop_on_age_fit(sizes$status[1], sample)
  stop_on_status(sizes$status, no_true_power = c(
    "{.code sizing = \"as_run\"} needs a true power, which a proportion above 1
     or a response with no variance does not have.",
    i = "For a yes/no endpoint use {.code approach = \"logistic\"}."
  ))
  columns <- c(
    sample$labels, scenarios["nonresponse"], sizes,
    nboot = settings$nsim, scenarios[-1],
    age_control = sample$ages[1], age_vaccine = sample$ages[2],
    window = if (sample$approach == "coarse") sample$window else NA_real_,
    offset = if (logged) sample$offset else NA_real_,
    rows_used = as.double(length(sample$age)), rows_dropped = sample$dropped,
    children = sample$children, children_control = sample$windows[1],
    children_vaccine = sample$windows[2], binary = binary
  )
  lapply(columns, rep_len, nrow(scenarios))
}

cohort_inputs <- c(
  "approach", "response", "age", "child", "children", "offset", "ages", "window"
)

cohort_kernel <- function(inputs) {
  .Call(C_cohort_bootstrap, inputs)
}
