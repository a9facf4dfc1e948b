#' Compare two observed proportions
#'
#' Gives the difference (vaccine minus control) or the ratio (vaccine over
#' control) of two proportions, with a confidence interval and a one-sided
#' p-value. Arguments are recycled, one row for each table. A table with a
#' missing count gives a row of missing results. With `stratified = TRUE` the
#' tables are strata, and are pooled into one row.
#'
#' @section Methods:
#' Both methods use the score statistic \eqn{Z(\theta)}: the observed
#' \eqn{p_v - p_c - \theta}, or \eqn{p_v - \theta p_c} for a ratio, over its
#' standard error at the most likely proportions that satisfy \eqn{\theta}. The
#' arms are independent binomial samples.
#'
#' * `"chan_zhang"`: the exact unconditional interval. The p-value
#'   \eqn{p(\theta)} is the probability of a score at least as high as that
#'   observed, maximised over the unknown control proportion. The lower limit is
#'   the least \eqn{\theta} with \eqn{p(\theta)} above `(1 - conf_level) / 2`,
#'   and the upper limit follows by swapping the arms. Each side's coverage is
#'   at least nominal. Chan and Zhang (1999).
#' * `"miettinen_nurminen"`: the values of \eqn{\theta} at which
#'   \eqn{Z(\theta) \sqrt{(N - 1) / N}} is within the normal quantiles, for
#'   \eqn{N} participants in all. Its coverage is close to nominal, but can be
#'   below it. Miettinen and Nurminen (1985).
#'
#' With `gamma` above 0, each arm's proportion is confined to its
#' Clopper-Pearson interval of level `1 - gamma / 2`, the maximum is over the
#' part of the null hypothesis that remains, and `gamma` is added to it. Berger
#' and Boos (1994). This shortens the interval most for a ratio of rare events,
#' where the unrestricted maximum lies far from the data.
#'
#' @section Strata:
#' The stratified Miettinen-Nurminen interval is for a difference or ratio that
#' the strata share. Each stratum's proportions are refitted at \eqn{\theta}. If
#' its score has numerator \eqn{d_i} and variance \eqn{V_i},
#' \deqn{Z(\theta) = \sum w_i d_i / \sqrt{\sum w_i^2 V_i N_i / (N_i - 1)},}
#' and the estimate is where this is 0. The weights change the answer, so the
#' output names them.
#'
#' | `weights` | \eqn{w_i} |
#' | --- | --- |
#' | `"cmh"` | \eqn{n_v n_c / N}, which gives the Mantel-Haenszel estimate |
#' | `"sample_size"` | \eqn{N} |
#' | `"equal"` | 1 |
#' | `"miettinen_nurminen"` | \eqn{1 / (a / n_v + b / n_c)} |
#'
#' The last are iterated at each \eqn{\theta}. With \eqn{R_v} and \eqn{R_c} the
#' weighted means of the refitted proportions, \eqn{a = R_v (1 - R_v)} and
#' \eqn{b = R_c (1 - R_c)} for a difference, and \eqn{a = 1 - R_v} and
#' \eqn{b = \theta (1 - R_c)} for a ratio.
#'
#' A stratum with an empty arm or a missing count is dropped, with a message.
#' One with no responders is kept.
#'
#' @section Cautions:
#' If a table has a cell below 30, `miss_chance` is how often its
#' Miettinen-Nurminen interval would miss on one side, were the truth just
#' outside either limit at the most likely proportions. It is cautioned if that
#' is more than 0.005 above `(1 - conf_level) / 2`. Larger tables are not
#' checked. At 95% their chance can still be near 0.038, if one arm has 30
#' responders and the other far more.
#'
#' Strata are cautioned if any has a missing count, or if they are sparse by the
#' Mantel-Fleiss criterion: given each stratum's totals, the vaccine arm's
#' responders could fall, or rise, by less than 5 from the number expected.
#'
#' @section How the outermost limit is established:
#' \eqn{p(\theta)} jumps up and down as tables enter and leave the tail, so it
#' can cross the level many times, sometimes in a narrow spike. A root search or
#' a grid can stop at an inner crossing and give too short an interval. Here no
#' value of \eqn{\theta} is excluded except by a bound:
#'
#' 1. Every table's score falls as \eqn{\theta} rises. So throughout a range
#'    \eqn{[a, b]}, the tail lies within one set: the tables whose score at
#'    \eqn{a} reaches the observed score at \eqn{b}.
#' 2. The score rises with the vaccine count and falls with the control count.
#'    So that set's probability rises with \eqn{\theta}, and its maximum at
#'    \eqn{b} bounds \eqn{p(\theta)} on the whole range.
#' 3. That maximum is bounded too. Between two control proportions, the second
#'    derivative of the log of each binomial term has a known lower limit, and
#'    the log of their sum obeys the same limit, so it lies under a parabola
#'    through its two ends. Next to 0 and 1, the highest vaccine proportion with
#'    the lowest control proportion gives a second bound. Terms too small to sum
#'    are bounded and added.
#'
#' The orderings in steps 1 and 2 hold for every table. \eqn{Z^2} is its
#' numerator times the Lagrange multiplier of the constraint on the likelihood,
#' and the two share a sign. Both rise with the vaccine count and fall with the
#' control count. Both fall as a difference rises, and as a ratio rises while
#' they are positive; swapping the arms covers a negative score.
#'
#' A range whose bound is within the level is discarded. Any other is halved,
#' outer half first, until it is 1e-8 wide (1e-10 of the limit, for a ratio) and
#' holds a p-value above the level; its outer end is the limit. Scores that
#' agree to 1e-10 are tied, and tied tables are in the tail.
#'
#' Because of the spikes, `p_value` can be within the level although `lower` is
#' below `null`. Protocols decide by the interval, as [power_seroresponse()]
#' does.
#'
#' @section Limits:
#' An arm may hold 100,000 for the Chan-Zhang method, and 1e9 for the other.
#' Memory is linear in the size. An exact interval takes milliseconds at
#' hundreds per arm and a second or two at 20,000. Exact p-values have 8
#' significant digits down to 1e-280.
#'
#' @inheritParams shared_arguments
#' @param x_vaccine,x_control Whole numbers. Responders in each arm.
#' @param n_vaccine,n_control Whole numbers. Participants in each arm.
#' @param method Character vector: `"chan_zhang"` or `"miettinen_nurminen"`.
#' @param scale Character vector: `"difference"` or `"ratio"`.
#' @param null Numeric. The p-value is for a difference or ratio above this. By
#'   default 0 or 1; for non-inferiority by 10 points, -0.1.
#' @param gamma Numeric, for `"chan_zhang"`, below `(1 - conf_level) / 2`. The
#'   Berger-Boos restriction, often 1e-6. 0 is none.
#' @param stratified Flag. Are the tables strata of one comparison? If so,
#'   `method` is `"miettinen_nurminen"`, and `scale`, `conf_level` and `null`
#'   are single values.
#' @param weights String. See Strata.
#' @return A data frame of class `vaxpower_proportions`, with the inputs,
#'   `estimate`, `lower`, `upper` and `p_value`. With no control responders a
#'   ratio's upper limit is infinite; with none in either arm it has no
#'   estimate. Strata give their summed counts, the score `z` at `null`,
#'   `mantel_fleiss`, and the numbers of `strata` pooled, `strata_empty` and
#'   `strata_missing`.
#' @references
#' Berger RL, Boos DD (1994). Journal of the American Statistical Association
#' 89, 1012-1016. \doi{10.1080/01621459.1994.10476836}
#'
#' Chan ISF, Zhang Z (1999). Biometrics 55, 1202-1209.
#' \doi{10.1111/j.0006-341x.1999.01202.x}
#'
#' Miettinen O, Nurminen M (1985). Statistics in Medicine 4, 213-226.
#' \doi{10.1002/sim.4780040211}
#' @seealso [plot.vaxpower_proportions()], [power_seroresponse()],
#'   `vignette("immunobridging")`.
#' @examples
#' compare_proportions(340, 380, 352, 380, conf_level = 0.975, null = -0.1)
#'
#' # Several tables, and both methods on one
#' compare_proportions(c(51, 60, NA), 60, c(36, 53, 40), 53)
#' compare_proportions(
#'   36, 154, 12, 77,
#'   method = c("chan_zhang", "miettinen_nurminen"), scale = "ratio"
#' )
#'
#' # Three strata
#' compare_proportions(
#'   c(24, 23, 23), c(39, 39, 38), c(16, 16, 17), c(40, 39, 40),
#'   stratified = TRUE
#' )
#' @concept proportions
#' @export
compare_proportions <- function(x_vaccine, n_vaccine, x_control, n_control,
                                method = "chan_zhang", scale = "difference",
                                conf_level = 0.95, null = NULL, gamma = 0,
                                ..., stratified = FALSE, weights = "cmh") {
  check_dots(...)
  call <- record_call("compare_proportions")
  stratified <- check_flag(stratified)
  check_unused(
    !stratified && !identical(weights, "cmh"), "weights",
    "unless {.arg stratified} is TRUE"
  )
  if (stratified && missing(method)) method <- "miettinen_nurminen"
  least <- if (stratified) 0 else 1
  tables <- recycle_inputs(
    x_vaccine = check_table_count(x_vaccine, 0),
    n_vaccine = check_table_count(n_vaccine, least),
    x_control = check_table_count(x_control, 0),
    n_control = check_table_count(n_control, least),
    method = check_choice(method, names(proportion_methods), stratified),
    scale = check_choice(scale, c("difference", "ratio"), stratified),
    conf_level = check_conf_level(conf_level, single = stratified),
    null = check_number(null, optional = TRUE, single = stratified),
    gamma = check_number(gamma, from = 0, below = 0.5)
  )
  tables$null <- tables[["null"]] %||% as.double(tables$scale == "ratio")
  check_tables(tables)
  tables$gamma <- check_berger_boos(tables, (1 - tables$conf_level) / 2)
  if (stratified) {
    return(compare_strata(tables, weights, call))
  }
  found <- .Call(C_compare_proportions, tables)
  stop_on_status(found$status, tables)
  new_table(
    tables, applicable_columns(found, "miss_chance"),
    class = "vaxpower_proportions", call = call
  )
}

#' Pool tables by the stratified score
#' @param tables Data frame of checked inputs, a row for each stratum.
#' @param weights Any object.
#' @param call Call from `record_call()`.
#' @noRd
compare_strata <- function(tables, weights, call) {
  weights <- check_choice(weights, names(stratum_weights))
  method <- tables$method[1]
  check_that(
    method == "miettinen_nurminen", method,
    "\"miettinen_nurminen\" when `stratified` is TRUE"
  )
  counts <- tables[c("x_vaccine", "n_vaccine", "x_control", "n_control")]
  incomplete <- !stats::complete.cases(counts)
  empty <- !incomplete & (counts$n_vaccine == 0 | counts$n_control == 0)
  if (all(incomplete | empty)) {
    abort_vaxpower(c(
      "No stratum has all its counts, and participants in both arms.",
      i = "Check {.arg n_vaccine} and {.arg n_control}."
    ), "n_vaccine")
  }
  inform_dropped_strata(empty, "an empty arm")
  inform_dropped_strata(incomplete, "a missing count")
  kept <- counts[!(incomplete | empty), ]
  settings <- tables[1, setdiff(names(tables), names(counts))]
  found <- .Call(C_compare_strata, c(
    list(strata = kept, weights = weights),
    settings[c("scale", "conf_level", "null")]
  ))
  stop_on_status(found$status)
  new_table(
    found[names(counts)], settings, found,
    list(
      weights = weights, strata = as.double(nrow(kept)),
      strata_empty = as.double(sum(empty)),
      strata_missing = as.double(sum(incomplete))
    ),
    class = "vaxpower_proportions", call = call
  )
}

inform_dropped_strata <- function(dropped, reason) {
  positions <- format_count(which(dropped))
  if (length(positions) > 0) {
    inform_vaxpower(
      "Dropped {cli::qty(length(positions))}{?stratum/strata} {positions}, with
       {reason}."
    )
  }
}

stratum_weights <- c(
  cmh = "Cochran-Mantel-Haenszel", sample_size = "sample size", equal = "equal",
  miettinen_nurminen = "Miettinen-Nurminen"
)

proportion_methods <- c(
  chan_zhang = "Chan-Zhang", miettinen_nurminen = "Miettinen-Nurminen"
)

check_table_count <- function(x, from, arg = caller_arg(x)) {
  counts <- check_count(x, from = from, to = 1e9, allow_na = TRUE, arg = arg)
  replace(counts, is.na(counts), NA)
}

#' Check each table's counts against its sizes, and its null against its scale
#' @param tables Data frame of inputs.
#' @noRd
check_tables <- function(tables) {
  for (arm in c("vaccine", "control")) {
    count <- paste0("x_", arm)
    size <- paste0("n_", arm)
    check_scenarios(tables[[count]] <= tables[[size]], tables, c(
      "{.arg {count}} must be at most {.arg {size}}.",
      x = "Table {position} has {format_count(row[[count]])} responders among
           {format_count(row[[size]])}."
    ), count)
    check_exact_arm(tables, tables[[size]], size, "miettinen_nurminen")
  }
  is_ratio <- tables$scale == "ratio"
  check_scenarios(is_ratio | abs(tables$null) < 1, tables, c(
    "{.arg null} must be above -1 and below 1 for a difference.",
    x = "It is {format_code(row$null)}.",
    i = "Give a proportion: -0.1 for a margin of 10 percentage points."
  ), "null")
  in_range <- tables$null >= 1e-9 & tables$null <= 1e9
  check_scenarios(!is_ratio | in_range, tables, c(
    "{.arg null} must be at least 1e-9 and at most 1e9 for a ratio.",
    x = "It is {format_code(row$null)}."
  ), "null")
}
