status_defaults <- list(
  unreachable = c(
    "No value of the omitted argument reaches {.arg power}.",
    i = "Increase the size, or lower {.arg power}."
  ),
  too_large = c(
    "The size needed is beyond the limit of 1e14.",
    i = "The effect is too close to its null bound, or events are too rare."
  ),
  not_converged = "The search did not converge.",
  undefined = "The method has no value at these inputs."
)

#' Turn the first failed status from C into an error
#'
#' @param status Character vector from C, one name per scenario.
#' @param scenarios Data frame of inputs, or NULL. The failing row is shown.
#' @param ... Character vectors named by failure: cli templates that add to the
#'   defaults, or replace them. They may refer to the failing `row` and to the
#'   `limit` that was hit.
#' @noRd
stop_on_status <- function(status, scenarios = NULL, ...) {
  failed <- match(TRUE, status != "ok")
  if (is.na(failed)) {
    return(invisible())
  }
  cause <- status[failed]
  message <- list(...)[[cause]] %||% status_defaults[[cause]]
  env <- new.env(parent = parent.frame())
  limit <- attr(status, "limit")[failed]
  if (isTRUE(limit > 0)) env$limit <- limit
  if (!is.null(scenarios)) {
    env$row <- scenario_row(scenarios, failed)
    values <- vapply(env$row, format_code, "", digits = 7)
    env$scenario <- paste(
      argument_names(names(values)), "=", values,
      collapse = ", "
    )
    message <- append(message, c(x = "The scenario is {scenario}."), 1)
  }
  abort_vaxpower(message, env = env)
}
