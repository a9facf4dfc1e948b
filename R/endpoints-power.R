#' Power and size of a trial with several hypotheses
#'
#' Takes the table of hypotheses that a protocol prints, and gives the chance
#' that the trial succeeds and that each hypothesis is rejected. Give
#' `n_vaccine` to find the power, or `power` to find the size.
#'
#' @section The table:
#' Each row has a label in `endpoint`, a `type`, and the arguments of that
#' type's single function, with the same defaults. Cells that do not apply are
#' `NA` or blank. The table may come straight from [read_study()], and numbers
#' may be text such as `"2/3"` or `"10%"`.
#'
#' * `"gmr"`, as [power_gmr()]: `sd_log` and `gmr0`, and perhaps `gmr`,
#'   `log_base`, `min_estimate`, `paired`, `direction` and `sd_log_control`.
#' * `"response"`, as [power_seroresponse()]: `p_control`, and `margin` or
#'   `superiority`; and perhaps `p_vaccine`, `method`, `gamma`, `equivalence`,
#'   `direction` and `discordant`.
#' * `"one_arm"`, as [power_one_arm()]: `p` and `p0`, and perhaps `direction`.
#' * `"lots"`, as [power_lots()]: `sd_log`, and perhaps `gmr0`, `lots`,
#'   `log_base` and `lot_gmr` (a list, or text such as `"1, 1, 1.1"`).
#' * `"efficacy"`, as [power_efficacy()] after a fixed follow-up: `ve` and
#'   `risk`, and perhaps `ve0` or `relative_risk0`, `min_estimate`, `control`
#'   and `method`: `"exact"` (the default), `"farrington_manning"`, `"wald"`,
#'   `"fleiss"` or `"fisher"`.
#'
#' Other columns say how the rows fit together:
#'
#' * `mandatory`: `TRUE` if this hypothesis must be among the `required` that
#'   are rejected. It does not change the level of its test.
#' * `arm`: rows with different labels have different vaccinees and the same
#'   controls, and `n_vaccine` is for each arm. An `endpoint` may repeat across
#'   arms. It is then one result in the controls, so its rows must agree about
#'   them. Lots can be compared only with one arm.
#' * `antigen`: rows with the same antigen read one result from each
#'   participant, such as a titre and whether it passes a threshold. Each row
#'   keeps its own assumptions.
#' * `within`: for efficacy, the endpoint whose cases include this one's, as any
#'   disease includes severe disease.
#' * `dropout`, `unevaluable`: the row's own losses, in place of the arguments.
#'   `n_vaccine` counts those evaluable for the rows that lose fewest, and the
#'   other rows have proportionally fewer, rounded down.
#' * `evaluable`: the share of those participants who are measured, for an
#'   endpoint tested in a subset. A smaller subset lies inside a larger one.
#' * `alpha`, `sides`: the row's own level, under `"all"` or `"hierarchy"`.
#' * `pooled`: if any row compares lots, `n_vaccine` is the size of each lot.
#'   The other rows take one lot as their vaccine arm, or all lots together if
#'   `pooled` is `TRUE`. `ratio` is then one lot's size over the control arm's.
#'
#' @section Procedures:
#' With \eqn{m} hypotheses and the one-sided level \eqn{\alpha} =
#' `alpha / sides`:
#'
#' * `"all"` tests each at \eqn{\alpha}. That holds the error of a trial in
#'   which all must pass, or only the `mandatory`. If \eqn{k} must,
#'   `adjust = TRUE` tests each at \eqn{\alpha / (m - k + 1)}.
#' * `"hierarchy"` tests at \eqn{\alpha} in row order, until one is not
#'   rejected.
#' * `"bonferroni"`, `"holm"` and `"hochberg"` share \eqn{\alpha} equally.
#' * `"graph"` tests each at \eqn{\alpha} times its weight. A rejected
#'   hypothesis passes its weight on by `transitions`.
#'
#' All but the first hold the familywise error, whichever hypotheses are true.
#' The trial succeeds if `required` hypotheses are rejected. The *limiting*
#' endpoint is the one least often rejected when it is tested, among the
#' mandatory and the others most often rejected.
#'
#' Independent hypotheses under `"all"`, `"hierarchy"` or `"bonferroni"` are
#' computed exactly, and `power_se` is 0. Anything else is simulated with each
#' row's real test, whatever `sizing` is. Any size returned reaches `power`, and
#' one fewer does not. See `vignette("methods")`.
#'
#' @section Cautions:
#' [cautions()] has those of a model given as `correlation`, and one where:
#'
#' * some hypotheses may fail under `"all"`, and `adjust` is `FALSE`;
#' * Hochberg's procedure meets tests with a negative correlation; or
#' * the true power or type I error of an endpoint, or of the trial, is not as
#'   stated.
#'
#' @section Scenarios and limits:
#' Vectors in the arguments are crossed, up to 500 scenarios, which share their
#' random numbers. The table holds up to 500 rows and 20 vaccine arms. An arm
#' holds up to 100,000 participants whose results are measured, and 10 million
#' for efficacy. A graph with a Chan-Zhang test holds up to 16 hypotheses.
#' `nsim` is at most 1e8, and memory does not grow with it, beyond up to 128 MB
#' that a search keeps between its passes. An assay's limits are not simulated;
#' see [power_serotypes()] for that.
#'
#' @inheritParams shared_arguments
#' @inheritParams vaxpower_simulation
#' @param endpoints Data frame with a row for each hypothesis. See The table.
#' @param n_vaccine Whole number. Evaluable participants in each vaccine arm,
#'   or in each lot.
#' @param correlation The correlation of a participant's latent log results: a
#'   number that all pairs share, a matrix, or a model from [serotype_model()].
#'   A matrix has a row for each antigen or for each endpoint, and is matched by
#'   name if it has names. A row without an `antigen` goes by its label.
#' @param procedure String. See Procedures.
#' @param required Whole number. How many hypotheses must be rejected; by
#'   default, all.
#' @param graph For `procedure = "graph"`, a list of `hypotheses`, the first
#'   weights, and `transitions`, a matrix whose rows pass a weight on. The
#'   graphicalMCP package makes such lists. Names are matched to the rows,
#'   whatever their case, and refused if they match only in part. With no names,
#'   or names like no row's, the order is the table's. With several arms, a row
#'   is named as in `"GMT (Low dose)"`, or by its endpoint or arm if that is
#'   enough.
#' @param adjust `TRUE` or `FALSE`. Under `"all"`, divide the level to allow for
#'   the hypotheses that may fail?
#' @param sizing Character. `"formula"` takes each approximate test's power from
#'   its formula, and `"as_run"` from its sum over every outcome.
#' @param response_method String or `NULL`. A `method` for every row that
#'   compares two arms' response rates, in place of the table's.
#' @return A list of class `vaxpower_endpoints`:
#' * `overall`: a data frame with a row for each scenario. It has `n_vaccine`,
#'   `n_control`, `power`, `power_se`, the `limiting` endpoint, the total and
#'   enrolment, and the inputs. `exact` says if nothing was simulated.
#'   `power_as_run` is the power of the real tests (if `exact`, so is
#'   `power_unconditional`), and `alpha_as_run` bounds the trial's type I error.
#'   Where the level is shared out, `alpha_shared` sums the tests' errors at
#'   equal shares of it. Given `power`, it also has `power_target`, and a 95%
#'   Monte Carlo interval for the size, `n_lower` to `n_upper`.
#' * `endpoints`: a data frame with a row for each `scenario`, `endpoint` and
#'   any `arm`.
#'   `power` is the chance of rejection under the procedure, with its error
#'   `power_se`. `n_vaccine`, `n_control`, `dropout` and `unevaluable` are the
#'   endpoint's own; `overall` has the losses of the rows that lose fewest.
#'   `level` is the greatest at which it can be tested. At that level,
#'   `power_alone` is its single function's power, and `power_unconditional` and
#'   `alpha_as_run` are those of its real test (`alpha_unconditional` too, for a
#'   test of counts). An efficacy endpoint has its expected `events_vaccine` and
#'   `events_control`.
#' * `hypotheses`: the table, with its defaults filled in.
#' * `correlation` (if it is a matrix), `graph` and `seed`.
#'
#' `as.data.frame()` gives `overall`.
#' @seealso [plot.vaxpower_endpoints()], [protocol_text()],
#'   `vignette("several-hypotheses")`. [power_arms()] compares several vaccines
#'   with one control.
#' @concept endpoints
#' @examples
#' booster <- data.frame(
#'   endpoint = c("GMT ratio", "Seroresponse"), type = c("gmr", "response"),
#'   sd_log = c(1.5, NA), gmr0 = c(2 / 3, NA),
#'   p_control = c(NA, 0.8), margin = c(NA, 0.1)
#' )
#' power_endpoints(booster, n_vaccine = 420)
#'
#' # Both endpoints come from one titre, so they tend to pass together
#' booster$antigen <- "Omicron"
#' power_endpoints(booster, power = 0.9, nsim = 2000, seed = 1)
#'
#' # Two doses against one control, of which either will do
#' doses <- data.frame(
#'   endpoint = "GMT", arm = c("Low", "High"), type = "gmr", sd_log = 1,
#'   gmr0 = 2 / 3
#' )
#' power_endpoints(doses, 0.9, procedure = "holm", required = 1, seed = 1)
#' @export
power_endpoints <- function(endpoints, power = NULL, n_vaccine = NULL,
                            correlation = 0, procedure = "all", required = NULL,
                            graph = NULL, ..., adjust = FALSE, alpha = 0.025,
                            sides = 1, ratio = 1, dropout = 0, unevaluable = 0,
                            nsim = 10000, seed = NULL,
                            threads = getOption("vaxpower.threads", 1),
                            sizing = "formula", response_method = NULL) {
  check_dots(...)
  call <- record_call("power_endpoints")
  if (!is.null(response_method)) {
    check_choice(response_method, c(names(seroresponse_tests), "fisher"))
  }
  table <- check_hypotheses(endpoints, response_method)
  joint <- check_correlation(correlation, table)
  check_one_omitted(power = power, n_vaccine = n_vaccine)
  count <- nrow(table)
  scenarios <- cross_scenarios(
    n_vaccine = check_count(n_vaccine, from = 2, optional = TRUE),
    power_target = check_probability(power, optional = TRUE),
    correlation = joint$values,
    procedure = check_choice(procedure, procedure_names, single = FALSE),
    required = check_count(required %||% count, to = count, arg = "required"),
    adjust = check_flags(adjust),
    alpha = trial_value(check_probability(alpha), table, "alpha", call),
    sides = trial_value(check_sides(sides), table, "sides", call),
    ratio = trial_value(check_ratio(ratio), table, "ratio", call),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable),
    sizing = check_sizing(sizing),
    n_mandatory = as.double(sum(table$mandatory))
  )
  check_endpoint_scenarios(scenarios, graph)
  if (!is.null(graph)) graph <- check_graph(graph, table)
  trials <- hypothesis_trials(table, scenarios, joint$matrix, graph)

  simulated <- !all(vapply(trials, `[[`, NA, "is_exact"))
  settings <- check_simulation(nsim, seed %||% if (!simulated) 0, threads)
  progress <- if (simulated) new_progress("Simulating studies")
  found <- lapply(trials, solve_hypotheses, settings, progress)
  overall <- stack_columns(lapply(found, `[[`, "overall"))
  inputs <- scenarios[setdiff(names(scenarios), names(overall))]
  inputs$sizing[!overall$exact] <- "as_run"
  parts <- data.frame(
    endpoint = table$endpoint, type = table$type,
    stack_columns(lapply(found, `[[`, "endpoints")),
    scenario = rep(seq_along(found), each = count)
  )
  if (!anyNA(table$arm)) parts$arm <- table$arm
  call <- recorded_hypotheses(call, correlation)
  new_object(
    list(
      overall = data.frame(overall, inputs), endpoints = parts,
      hypotheses = table, correlation = joint$matrix, graph = graph,
      seed = if (simulated) settings$seed
    ),
    "vaxpower_endpoints", if (simulated) seeded_call(call, settings) else call,
    cautions = passed_cautions(correlation)
  )
}

# data.frame() would spread a list over several columns.
recorded_hypotheses <- function(call, correlation) {
  if (rlang::is_call(call$endpoints, "data.frame")) {
    call$endpoints <- as.call(lapply(call$endpoints, function(column) {
      if (rlang::is_call(column, "list")) call("I", column) else column
    }))
  }
  if (inherits(correlation, "vaxpower_serotype_model")) {
    call <- record_edited_models(call, correlation = correlation)
  }
  call
}

procedure_names <- c(
  "all", "hierarchy", "bonferroni", "holm", "hochberg", "graph"
)

#' An argument's value, or the one that every row of the table gives it
#' @param value Numeric vector. The checked argument.
#' @param table Data frame from `check_hypotheses()`.
#' @param name String.
#' @param call Call from `record_call()`.
#' @noRd
trial_value <- function(value, table, name, call) {
  cells <- table[[name]]
  shared <- if (length(unique(cells)) == 1 && !anyNA(cells)) cells[1]
  if (is.null(call[[name]])) value <- shared %||% value
  # Only the level may differ between rows.
  fixed <- !is.null(shared) || name == "ratio"
  differs <- cells != min(value) | cells != max(value)
  check_rows(fixed & differs, table, name, c(
    "It is {format_code(cells[i])}, and the trial's {.arg {name}} is
     {format_number(value)}.",
    i = "Give it once, as an argument."
  ))
  value
}

check_endpoint_scenarios <- function(scenarios, graph) {
  check_simulated_scenarios(scenarios)
  check_scenarios(scenarios$required >= scenarios$n_mandatory, scenarios, c(
    "{.arg required} counts the {.field mandatory} hypotheses too, so must be at
     least {row$n_mandatory}.",
    x = "It is {row$required}."
  ), "required")
  graphical <- any(scenarios$procedure == "graph")
  check_unused(
    !graphical && !is.null(graph), "graph",
    "unless {.arg procedure} is {.val graph}"
  )
  if (graphical && is.null(graph)) {
    abort_vaxpower(
      "The procedure {.val graph} needs {.arg graph}: a list of the weights,
       {.field hypotheses}, and a matrix of {.field transitions}.", "graph"
    )
  }
  check_unused(
    any(scenarios$adjust) && !any(scenarios$procedure == "all"), "adjust",
    "unless {.arg procedure} is {.val all}"
  )
}
