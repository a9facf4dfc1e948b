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
#' @param boundary `"obf_classical"` or `"pocock_classical"`, for the classical
#'   boundary: a bound on z proportional to \eqn{1 / \sqrt{t}}, or constant.
#'   `"obf_spending"`, `"pocock_spending"` or a result of [spending()], for the
#'   boundary that a spending function gives. Here `"obf"` and `"pocock"` mean
#'   the classical boundaries, while in [design_sequential()] they mean the
#'   spending functions, so a message says which was used.
#' @inheritParams shared_arguments
#' @return A numeric vector.
#' @inherit vaxpower_design references
#' @family monitored designs
#' @concept monitoring
#' @examples
#' inflation_factor(2:5, power = 0.9, alpha = 0.05, sides = 2)
#' inflation_factor(3, power = 0.9, boundary = "obf_spending")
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
    boundary = if (is.null(curve)) check_boundaries(boundary)
  )
  check_level(c(tests, list(power_target = tests$power)))
  found <- .Call(C_inflation_factor, c(
    .subset(tests, c("looks", "power", "alpha", "sides")),
    curve %||% list(family = tests$boundary)
  ))
  stop_on_status(found$status, tests)
  found$inflation
}

# The families that the names stand for.
check_boundaries <- function(boundary) {
  families <- c(
    obf = "obf_classical", pocock = "pocock_classical",
    rlang::set_names(names(classical_boundaries)), spending_aliases
  )
  boundary <- check_choice(boundary, names(families), single = FALSE)
  for (name in intersect(boundary, spending_aliases)) {
    inform_vaxpower(
      "{.val {name}} is taken as {classical_boundaries[[families[[name]]]]},
       {.val {families[[name]]}}. For the spending function, use
       {.val {paste0(name, '_spending')}}."
    )
  }
  unname(families[boundary])
}
