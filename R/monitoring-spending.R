# Each has a formula of the same name in src/monitoring/spending.c.
spending_families <- list(
  obf = list(label = "Lan-DeMets O'Brien-Fleming-type spending"),
  pocock = list(label = "Lan-DeMets Pocock-type spending"),
  hsd = list(
    label = "Hwang-Shih-DeCani spending", default = -4, range = c(-40, 40)
  ),
  power = list(
    label = "power-family spending", default = 3, range = c(0.01, 50)
  )
)

classical_boundaries <- c(
  obf_classical = "the classical O'Brien-Fleming boundary",
  pocock_classical = "the classical Pocock boundary"
)

# Names that cannot be taken for the classical boundaries.
spending_aliases <- c(obf_spending = "obf", pocock_spending = "pocock")

# The name of a spending family, or one of some `others`.
check_family <- function(x, arg, others = NULL) {
  known <- c(names(spending_families), names(spending_aliases), others)
  name <- check_choice(x, known, arg = arg)
  if (name %in% names(spending_aliases)) spending_aliases[[name]] else name
}

#' Choose an error-spending function
#'
#' A spending function says how much of an error \eqn{\alpha} may have been used
#' when a share \eqn{t} of the cases is in. Pass the result to
#' [design_sequential()] as `efficacy` or `futility`.
#'
#' * `"obf"`, like O'Brien and Fleming's boundary, spends little early:
#'   \eqn{2 - 2 \Phi(z_{1 - \alpha / 2} / \sqrt{t})}.
#' * `"pocock"`, like Pocock's, spends more early:
#'   \eqn{\alpha \log(1 + (e - 1) t)}.
#' * `"hsd"`: \eqn{\alpha (1 - e^{-\gamma t}) / (1 - e^{-\gamma})}, or
#'   \eqn{\alpha t} if \eqn{\gamma = 0}.
#' * `"power"`: \eqn{\alpha t^\rho}.
#'
#' @param family String: `"obf"`, `"pocock"`, `"hsd"` or `"power"`. The first
#'   two may be written `"obf_spending"` and `"pocock_spending"`.
#' @param parameter Number. For `"hsd"`, \eqn{\gamma}, from -40 to 40, by
#'   default -4. For `"power"`, \eqn{\rho}, from 0.01 to 50, by default 3. Both
#'   defaults resemble `"obf"`, and 1 resembles `"pocock"`.
#' @inheritParams shared_arguments
#' @return A list of class `vaxpower_spending`, with `family` and `parameter`.
#'   It prints and plots what it would spend of an error of 0.025.
#' @references
#' Hwang IK, Shih WJ, DeCani JS (1990). Statistics in Medicine 9, 1439-1445.
#' \doi{10.1002/sim.4780091207}
#'
#' Kim K, DeMets DL (1987). Biometrika 74, 149-154.
#' \doi{10.1093/biomet/74.1.149}
#'
#' Lan KKG, DeMets DL (1983). Biometrika 70, 659-663.
#' \doi{10.1093/biomet/70.3.659}
#' @family monitored designs
#' @concept monitoring
#' @examples
#' spending("hsd", -2)
#' @order 1
#' @export
spending <- function(family, parameter = NULL, ...) {
  check_dots(...)
  call <- record_call("spending")
  family <- check_family(family, "family")
  new_object(spending_curve(family, parameter), "vaxpower_spending", call)
}

#' A family and its checked parameter, as a design stores them
#' @param family String, a name in `spending_families`.
#' @param parameter Any object.
#' @noRd
spending_curve <- function(family, parameter = NULL) {
  known <- spending_families[[family]]
  if (is.null(known$range)) {
    check_unused(!is.null(parameter), "parameter", "for {.val {family}}")
    return(list(family = family, parameter = NA_real_))
  }
  list(family = family, parameter = unname(check_number(
    parameter %||% known$default,
    from = known$range[1], to = known$range[2], single = TRUE, arg = "parameter"
  )))
}

#' Check the spending given as `efficacy` or `futility`
#' @param x Any object.
#' @param others Character vector. Names allowed besides the families.
#' @param arg String. The argument's name.
#' @return A curve, which for `others` is only its family; or a function.
#' @noRd
check_spending <- function(x, arg, others = NULL) {
  if (is.function(x)) {
    return(x)
  }
  if (inherits(x, "vaxpower_spending")) {
    check_sound(c(family = is_sound_curve(x)), arg)
    return(unclass(x)[c("family", "parameter")])
  }
  check_that(
    is.character(x) || is.factor(x), x,
    "the name of a spending function, a result of spending() or a function", arg
  )
  name <- check_family(x, arg, others)
  if (name %in% others) list(family = name) else spending_curve(name)
}

#' A user's spending function as a table of shares
#' @param spend Function of the time, or of the time and the total.
#' @param times Double vector, increasing to 1.
#' @param total Number. The error to spend.
#' @param looks Double vector. The looks' times, for errors.
#' @param arg String. The argument's name.
#' @noRd
tabulate_spending <- function(spend, times, total, looks, arg) {
  spent <- user_spending(spend, times, total, arg)
  last <- spent[length(spent)]
  if (!isTRUE(min(abs(last / c(1, total) - 1)) < 1e-6)) {
    abort_vaxpower(c(
      "The {.arg {arg}} function must end at 1, or at the error to spend,
       {format_code(total, 7)}.",
      x = "At time 1 it gives {format_code(last, 7)}."
    ), arg, last)
  }
  share <- c(0, spent / last)
  bad <- match(FALSE, is.finite(share[-1]) & diff(share) > -1e-12)
  if (!is.na(bad)) {
    abort_vaxpower(c(
      "The {.arg {arg}} function must start at 0 or more, and never fall.",
      x = "It gives {format_code(spent[bad], 7)} at time
           {format_code(times[bad], 7)}, on the way to look
           {sum(looks < times[bad]) + 1}."
    ), arg, spent[bad])
  }
  list(family = "user", time = c(0, times), share = pmin(cummax(share), 1))
}

user_spending <- function(spend, times, total, arg) {
  formal <- formals(args(spend) %||% function(t) NULL)
  formal <- formal[names(formal) != "..."]
  named <- intersect(names(formal), c("alpha", "beta", "total"))[1]
  second <- length(formal) > 1 && identical(formal[[2]], rlang::missing_arg())
  extra <- if (!is.na(named) && length(formal) > 1) {
    rlang::set_names(list(total), named)
  } else if (second) {
    list(total)
  }
  refuse <- function(condition) {
    abort_vaxpower(c(
      "The {.arg {arg}} function must give one number for each time.",
      x = "It failed: {conditionMessage(condition)}"
    ), arg)
  }
  tryCatch(
    vapply(times, function(time) do.call(spend, c(list(time), extra)), 0),
    error = refuse, warning = refuse
  )
}
