#' The cost of interim looks in cases
#'
#' The most cases that a group sequential test needs, over those of a test with
#' one look and the same level and power. For O'Brien and Fleming's boundary
#' this is Jennison and Turnbull's \eqn{R_B}, and for Pocock's their \eqn{R_P}.
#' The looks are equally spaced, there is no futility bound, and the statistic
#' is normal. Vectors are recycled.
#'
#' With `sides = 2` the test also stops for harm, at the mirror image of its
#' bound, and each side spends `alpha / 2`, as in the published tables. The
#' power is for benefit. [design_sequential()] has no such stop, so its factor
#' is that of `sides = 1` at the one-sided level. At a two-sided 0.05, up to 20
#' looks and up to 90% power, the two are within 0.001.
#'
#' @param looks Whole numbers, from 1 to 250.
#' @param boundary `"obf"` or `"pocock"`, for the classical boundary: a bound
#'   on z proportional to \eqn{1 / \sqrt{t}}, or constant. As in
#'   [design_sequential()], these may be written `"obf_classical"` and
#'   `"pocock_classical"`. Or a result of [spending()], for the boundary that it
#'   gives.
#' @inheritParams shared_arguments
#' @return A numeric vector.
#' @references Jennison C, Turnbull BW (2000). Group Sequential Methods with
#'   Applications to Clinical Trials, chapter 2.
#' @family monitored designs
#' @examples
#' inflation_factor(2:5, power = 0.9, alpha = 0.05, sides = 2)
#' inflation_factor(3, power = 0.9, boundary = spending("obf"))
#' @export
inflation_factor <- function(looks, power, alpha = 0.025, sides = 1,
                             boundary = "obf", ...) {
  check_dots(...)
  curve <- if (inherits(boundary, "vaxpower_spending")) {
    check_spending(boundary, "boundary")
  }
  tests <- recycle_inputs(
    looks = check_count(looks, to = 250),
    power = check_probability(power), alpha = check_probability(alpha),
    sides = check_sides(sides),
    boundary = if (is.null(curve)) {
      known <- c("obf", "pocock", names(classical_boundaries))
      sub("_classical", "", check_choice(boundary, known, single = FALSE))
    }
  )
  check_level(c(tests, list(power_target = tests$power)))
  vapply(seq_len(nrow(tests)), function(i) {
    test <- scenario_row(tests, i)
    timing <- seq_len(test$looks) / test$looks
    level <- one_sided_level(test)
    spent <- curve %||% tabulate_classical(
      paste0(test$boundary, "_classical"), timing, timing > 0, level,
      test$sides
    )
    bounds <- .Call(C_normal_bounds, list(
      information = timing, efficacy = spending_plan(spent, timing),
      level = level, beta = 1 - test$power, sides_tested = test$sides
    ))
    stop_on_normal_status(bounds)
    bounds$inflation[1]
  }, 0)
}
