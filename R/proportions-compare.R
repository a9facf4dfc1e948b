#' Compare two observed proportions
#'
#' Gives the difference (vaccine minus control) or the ratio (vaccine over
#' control) of two proportions, with a confidence interval and a one-sided
#' p-value. Arguments are recycled, one row for each table. A table with a
#' missing count gives a row of missing results. With `stratified = TRUE` the
#' tables are strata, and are pooled into one row.
#'
#' @section Methods:
#' Both invert a score test of two independent binomial samples.
#' `vignette("methods")` has the formulas and sources, and shows how the exact
#' limits are established.
#'
#' * `"chan_zhang"`: the exact unconditional interval. Each side's coverage is
#'   at least nominal. Its p-value is not monotone in the null, so `p_value` can
#'   be within the level although `lower` is below `null`. Protocols decide by
#'   the interval, as [power_seroresponse()] does. A `gamma` above 0 shortens it
#'   most for a ratio of rare events.
#' * `"miettinen_nurminen"`: the asymptotic score interval. Its coverage is
#'   close to nominal, but can be below it.
#'
#' @section Strata:
#' The stratified Miettinen-Nurminen interval is for a difference or ratio that
#' the strata share. The weights change the answer, so the output names them.
#'
#' | `weights` | A stratum's weight |
#' | --- | --- |
#' | `"cmh"` | \eqn{n_v n_c / N}, which gives the Mantel-Haenszel estimate |
#' | `"sample_size"` | \eqn{N} |
#' | `"equal"` | 1 |
#' | `"miettinen_nurminen"` | Inverse variances, refitted at each null |
#'
#' A stratum with an empty arm or a missing count is dropped, with a message.
#' One with no responders is kept.
#'
#' @section Cautions:
#' If a table or stratum has a cell below 30, `miss_chance` is how often the
#' Miettinen-Nurminen interval would miss on one side, were the truth just
#' outside either limit. It is cautioned if that is more than 0.005 above `(1 -
#' conf_level) / 2`. Larger tables are not checked, nor are more than 100
#' strata. At 95% a larger table's chance can still be near 0.038, if one arm
#' has 30 responders and the other far more.
#'
#' Strata are also cautioned if any has a missing count, or if they are sparse
#' by the Mantel-Fleiss criterion; then compare the summed counts by
#' `"chan_zhang"` too.
#'
#' @section Limits:
#' An arm may hold 100,000 for the Chan-Zhang method, and 1e9 for the other.
#' Memory is linear in the size. An exact interval takes milliseconds at
#' hundreds per arm and under a second at 20,000. Exact p-values have 8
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
    method = check_choice(method, proportion_methods, stratified),
    scale = check_choice(scale, c("difference", "ratio"), stratified),
    conf_level = check_conf_level(conf_level, single = stratified),
    null = check_number(null, optional = TRUE, single = stratified),
    gamma = check_number(gamma, from = 0, below = 0.5)
  )
  tables$null <- tables[["null"]] %||% as.double(tables$scale == "ratio")
  check_tables(tables)
  tables$gamma <- check_berger_boos(tables, (1 - tables$conf_level) / 2)
  pooled <- if (stratified) pool_strata(tables, weights)
  tables <- pooled$totals %||% tables
  found <- .Call(C_compare_proportions, c(tables, pooled$inputs))
  stop_on_status(found$status, tables)
  if (!stratified) found[c("z", "mantel_fleiss")] <- NULL
  new_table(
    tables, applicable_columns(found, "miss_chance"), pooled$columns,
    class = "vaxpower_proportions", call = call
  )
}

#' Take tables as the strata of one comparison
#' @param tables Data frame of checked inputs, a row for each stratum.
#' @param weights Any object.
#' @return List of their `totals` as one table, the further `inputs` for C, and
#'   the further `columns` of the result.
#' @noRd
pool_strata <- function(tables, weights) {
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
  list(
    totals = replace(tables[1, ], names(kept), lapply(kept, sum)),
    inputs = list(strata = kept, weights = weights),
    columns = list(
      weights = weights, strata = as.double(nrow(kept)),
      strata_empty = as.double(sum(empty)),
      strata_missing = as.double(sum(incomplete))
    )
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

proportion_methods <- c("chan_zhang", "miettinen_nurminen")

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
