#' Design a trial with interim looks by error spending
#'
#' Sets efficacy and futility bounds, and solves for the final case count, the
#' power or the detectable efficacy: leave out one of `events`, `power` and
#' `ve`.
#'
#' @section The looks:
#' With `timing`, the looks fall at `round(timing * events)` and spend by
#' `timing`. With one count for each look in `events`, they spend by their share
#' of the final count. With neither there is a single look. What a look does not
#' spend, because it is skipped or the splits are coarse, is carried forward.
#'
#' @section Methods:
#' * `"exact"`: at each look the efficacy bound is the largest split that keeps
#'   the cumulative exact type I error within the spending function. The
#'   futility bound is the smallest that keeps the cumulative chance of futility
#'   at `ve` within its own. Power is saw-toothed in the final count, so every
#'   count is tried, from the first at which any test could reach the power.
#'   `events` is the smallest that does; a larger one may not.
#' * `"lachin_foulkes"`, `"schoenfeld"`: the bounds are set on a normal
#'   statistic with independent increments, by recursive numerical integration,
#'   to about 1e-8. The cases are those of [power_efficacy()] times the
#'   inflation factor, rounded up once. Participants come from the unrounded
#'   count, and `power` is for the rounded one. The case splits are the largest
#'   whose exact conditional p-values are within the nominal levels, and
#'   futility begins one split beyond the like bound. Their exact type I error
#'   and power are reported, but are not held to `alpha` and `power`.
#'
#' In a design with far more cases than it needs, binding futility may leave too
#' few trials to spend `alpha`. A z bound then stays at 0, as does the exact
#' bound of a look that no trial reaches under the null hypothesis. The error
#' that is really spent is reported, and the printed design has a caution.
#'
#' A classical boundary is a bound on z that is constant (Pocock) or
#' proportional to \eqn{1 / \sqrt{t}} (O'Brien and Fleming). It is used through
#' the error that it spends at the planned looks, joined by straight lines. The
#' exact method, binding futility and [monitor()] thus keep to that spending,
#' and not to the shape.
#'
#' @section Your own spending function:
#' Give `function(t)` or `function(t, alpha)`. It is called with one time in
#' (0, 1] at once, must never fall, and must end at 1 or at the error to spend.
#' The design keeps its value at every case count, and not the function, so a
#' saved design needs nothing from your session.
#'
#' @section Limits:
#' The exact search goes to 20,000 cases. The normal-theory methods and the
#' classical boundaries take up to 5,000 looks, which need several seconds. See
#' also [vaxpower_design].
#'
#' @inheritParams shared_arguments
#' @inheritParams design_custom
#' @inheritParams power_efficacy
#' @param events Whole numbers. The final count of cases in both arms, or one
#'   count for each look.
#' @param timing Numeric, increasing. Each look's share of the final count. The
#'   last, 1, may be left out.
#' @param efficacy How the type I error is spent: the name of a family in
#'   [spending()], a result of `spending()`, a function, or a classical
#'   boundary, `"obf_classical"` or `"pocock_classical"`.
#' @param futility How the type II error is spent, given in the same way but
#'   without the classical boundaries. `NULL` for no futility bound.
#' @param method String: `"exact"`, `"lachin_foulkes"` or `"schoenfeld"`.
#' @param efficacy_looks,futility_looks Whole numbers. The looks that have each
#'   bound; by default, all. The last look always has an efficacy bound.
#' @param beta Number. When solving for the power, the type II error that the
#'   futility bound spends. By default it is the design's own, and when `power`
#'   is given it is `1 - power`.
#' @return A [vaxpower_design].
#' @references
#' Jennison C, Turnbull BW (2000). Group Sequential Methods with Applications to
#' Clinical Trials, chapters 7, 12 and 19.
#'
#' O'Brien PC, Fleming TR (1979). Biometrics 35, 549-556.
#'
#' Pocock SJ (1977). Biometrika 64, 191-199.
#' @family monitored designs
#' @examples
#' # The smallest exact design, with futility at the first look only
#' design_sequential(
#'   ve = 0.6, ve0 = 0.3, power = 0.9, timing = c(0.35, 0.7, 1),
#'   futility = spending("hsd", -2), futility_looks = 1
#' )
#'
#' # Moderna's 151 cases
#' design_sequential(
#'   ve = 0.6, ve0 = 0.3, power = 0.9, timing = c(0.35, 0.7, 1),
#'   method = "lachin_foulkes", risk = 0.0075, unevaluable = 0.15
#' )
#'
#' # The power of given counts, with your own function
#' design_sequential(0.6, 0.3, events = c(75, 150), efficacy = function(t) t^2)
#' @export
design_sequential <- function(ve = NULL, ve0 = 0, power = NULL, events = NULL,
                              timing = NULL, efficacy = "obf", futility = NULL,
                              binding = FALSE, method = "exact", ...,
                              efficacy_looks = NULL, futility_looks = NULL,
                              beta = NULL, alpha = 0.025, sides = 1, ratio = 1,
                              risk = NULL, rate = NULL, follow_up = NULL,
                              dropout = 0, unevaluable = 0, accrual = NULL,
                              loss_rate = NULL) {
  check_dots(...)
  call <- record_call("design_sequential")
  trial <- check_monitored_trial(
    ve, ve0, alpha, sides, ratio, binding, risk, rate, follow_up, dropout,
    unevaluable,
    solving = TRUE
  )
  method <- check_choice(method, sequential_methods, arg = "method")
  trial <- check_sequential_trial(trial, method, power, accrual, loss_rate)
  if (!is.null(events)) events <- check_look_events(events)
  check_one_omitted(ve = ve, power = power, events = events)
  timing <- check_timing(timing, events, method)
  check_futility_arguments(futility, futility_looks, beta, power)
  rule <- list(
    timing = timing,
    efficacy = check_spending(
      efficacy, "efficacy", names(classical_boundaries)
    ),
    efficacy_looks = check_look_choice(efficacy_looks, length(timing)) |
      timing == 1,
    futility = if (!is.null(futility)) check_spending(futility, "futility"),
    futility_looks = check_look_choice(futility_looks, length(timing)),
    beta = if (is.null(power)) {
      unname(check_probability(beta, single = TRUE, optional = TRUE))
    } else {
      1 - trial$power_target
    }
  )
  solve_sequential(trial, rule, events[length(events)], method, call)
}

sequential_methods <- c("exact", "lachin_foulkes", "schoenfeld")

#' Add the target power and the method's own arguments to a trial
#' @param trial List from `check_monitored_trial()`.
#' @inheritParams design_sequential
#' @noRd
check_sequential_trial <- function(trial, method, power, accrual, loss_rate) {
  if (!is.null(power)) {
    trial$power_target <- unname(check_probability(power, single = TRUE))
    check_level(trial)
  }
  if (!is.null(accrual) || !is.null(loss_rate)) {
    trial$accrual <- unname(
      check_number(accrual, from = 0, single = TRUE, optional = TRUE)
    )
    trial$loss_rate <- unname(
      check_number(loss_rate, from = 0, single = TRUE, optional = TRUE)
    )
    check_method_arguments(method, trial)
  }
  if (identical(trial[["ve"]], 1)) {
    check_method_efficacy(c(trial, method = method), FALSE)
  }
  check_design_risks(trial)
  trial
}

#' Check the looks' shares of the final count
#' @param timing Any object.
#' @param events Checked counts, or NULL.
#' @param method String.
#' @return Double vector that ends at 1.
#' @noRd
check_timing <- function(timing, events, method) {
  final <- events[length(events)]
  arg <- if (is.null(timing)) "events" else "timing"
  timing <- if (is.null(timing)) {
    (events %||% 1) / (final %||% 1)
  } else {
    unname(check_number(
      timing,
      above = 0, to = 1 + 1e-12, share = TRUE, unit = "look"
    ))
  }
  timing[timing > 1 - 1e-12] <- 1
  if (timing[length(timing)] < 1) timing <- c(timing, 1)
  check_look_count(
    length(timing), arg,
    if (method == "exact") monitored_look_limit else normal_look_limit
  )
  check_increasing(timing, "timing")
  # Looks this close would share a count in even the largest design.
  counts <- look_counts(timing, final %||% monitored_case_limit)
  if (length(events) > 1 && !identical(counts, events)) {
    abort_vaxpower(c(
      "{.arg timing} puts the looks at other counts than {.arg events} does.",
      i = "Leave out {.arg timing}, or give only the final count."
    ), "timing")
  }
  timing
}

look_counts <- function(timing, final) {
  counts <- round(timing * final)
  look <- match(TRUE, counts == c(0, counts[-length(counts)]))
  if (!is.na(look)) {
    abort_vaxpower(c(
      if (look == 1) {
        "{.arg timing} puts look 1 at no cases."
      } else {
        "{.arg timing} rounds look {look} to the same count as look {look - 1}."
      },
      x = "{signif(timing[look], 7)} of {format_count(final)} cases rounds to
           {format_count(counts[look])}.",
      i = "Use fewer looks, or space them further apart."
    ), "timing", timing[look])
  }
  counts
}

#' Check which looks have a bound
#' @param x Any object. NULL means all.
#' @param looks Whole number.
#' @param arg String. The argument's name.
#' @return Logical vector, one value for each look.
#' @noRd
check_look_choice <- function(x, looks, arg = caller_arg(x)) {
  if (is.null(x)) {
    return(rep(TRUE, looks))
  }
  seq_len(looks) %in% check_count(x, to = looks, arg = arg)
}

check_futility_arguments <- function(futility, futility_looks, beta, power) {
  if (is.null(futility)) {
    reason <- "without {.arg futility}"
    check_unused(!is.null(futility_looks), "futility_looks", reason)
    check_unused(!is.null(beta), "beta", reason)
  }
  check_unused(
    !is.null(beta) && !is.null(power), "beta",
    "with {.arg power}, which sets it"
  )
}
