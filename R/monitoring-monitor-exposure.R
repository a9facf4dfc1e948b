# Whether the latest look was tested at the exposure that its cases had.

# Shifts of the test statistic, in standard errors, that add 0.003 to an error
# of 0.025 and that take 2 points from a power of 90%.
liberal_shift <- 0.048
cautious_shift <- -0.11

#' @param counts List from `monitored_counts()`.
#' @param data Data frame of the looks' totals.
#' @param stratified Flag.
#' @param design Checked design.
#' @param level Number. The most type I error that may be spent.
#' @noRd
exposure_caution <- function(counts, data, stratified, design, level) {
  compare <- function(groups) {
    found <- .Call(C_check_exposure, list(
      cases = groups$cases, ratios = groups$ratio, ve0 = design$ve0,
      assumed_ratios = rep_len(groups$assumed_ratio, length(groups$cases)),
      level = level
    ))
    # A harm rule tests the other tail.
    shift <- if (is_harm_rule(design)) -found$shift else found$shift
    c(found, list(off = isTRUE(shift > liberal_shift | shift < cautious_shift)))
  }
  look <- nrow(data)
  rows <- counts$rows
  if (length(exposure_columns(rows)) == 0) {
    return(NULL)
  }
  exposures <- unname(rows[exposure_columns(rows)])
  rows$ratio <- exposures[[1]] / exposures[[2]]
  latest <- rows[which(rows$look == look & abs(log(rows$ratio)) < Inf), ]
  if (!stratified && nrow(latest) > 1) {
    found <- compare(list(
      cases = latest$cases_vaccine + latest$cases_control, ratio = latest$ratio,
      assumed_ratio = tested_counts(data, design$ratio)$exposure_ratio[look]
    ))
    if (found$off || max(latest$ratio) > 1.1 * min(latest$ratio)) {
      return(pooling_caution(found, range(latest$ratio)))
    }
  }
  groups <- cases_at_risk(counts$order[[look]]) %||% cases_between_looks(rows)
  own <- match(groups[["stratum"]] %||% 1, latest[["stratum"]] %||% 1)
  groups$assumed_ratio <- rep_len(latest$ratio[own], length(groups$cases))
  groups <- lapply(groups[c("cases", "ratio", "assumed_ratio")], function(x) {
    x[!is.na(groups$assumed_ratio + groups$ratio)]
  })
  found <- if (length(groups$cases) > 0) compare(groups)
  if (isTRUE(found$off) && abs(found$shift) > 2 * found$noise) {
    at_risk_caution(found, level)
  }
}

cases_at_risk <- function(cases) {
  if (!is.null(cases)) {
    list(
      stratum = cases[["stratum"]], cases = rep(1, nrow(cases)),
      ratio = cases$at_risk_vaccine / cases$at_risk_control
    )
  }
}

# Without their order, the cases between two looks take the ratio of the
# person-time between them.
cases_between_looks <- function(rows) {
  if (is.null(rows[["time_vaccine"]]) || max(rows$look) == 1) {
    return(list(cases = numeric()))
  }
  labels <- rows[["stratum"]] %||% 1
  key <- rows$look + (max(rows$look) + 1) * match(labels, labels)
  before <- match(key - 1, key)
  added <- function(x) pmax(x - ifelse(is.na(before), 0, x[before]), 0)
  list(
    stratum = rows[["stratum"]],
    cases = added(rows$cases_vaccine + rows$cases_control),
    ratio = added(rows$time_vaccine) / added(rows$time_control)
  )
}

pooling_caution <- function(found, ratios) {
  new_caution(sprintf(
    "the strata were added up, though the arms' ratio differs between them, from
     %s to %s. The test takes it to be %s, but where the cases are it is %s, so
     the estimate and p-value may be biased.",
    format_ratio(ratios[1]), format_ratio(ratios[2]),
    format_ratio(found$assumed), format_ratio(found$ratio)
  ))
}

at_risk_caution <- function(found, level) {
  new_caution(sprintf(
    "when the cases came, the arms' ratio at risk was %s, but their ratio of
     person-time is %s. The test on person-time therefore favours the %s arm: at
     a level of %s for efficacy, %s.",
    format_ratio(found$ratio), format_ratio(found$assumed),
    if (found$shift > 0) "vaccine" else "control", format_number(level, 4),
    figures_phrase(NULL, found$alpha, FALSE)
  ))
}
