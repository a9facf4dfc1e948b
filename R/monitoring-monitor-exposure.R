# Whether the latest look was tested at the exposure that its cases had.

# Shifts of the test statistic, in standard errors, that add 0.003 to an error
# of 0.025 and that take 2 points from a power of 90%.
liberal_shift <- 0.048
cautious_shift <- -0.11

#' @param counts List from `monitored_counts()`.
#' @param stratified Flag.
#' @param design Checked design.
#' @param found List of columns from C.
#' @noRd
exposure_caution <- function(counts, stratified, design, found) {
  rows <- counts$rows
  exposure <- exposure_columns(rows)
  if (length(exposure) == 0) {
    return(NULL)
  }
  look <- max(rows$look)
  level <- found$alpha_limit[1]
  compare <- function(cases, ratios, assumed) {
    known <- !is.na(ratios + assumed)
    shift <- .Call(C_check_exposure, list(
      cases = cases[known], ratios = ratios[known], ve0 = design$ve0,
      assumed_ratios = rep_len(assumed, length(known))[known], level = level
    ))
    # A harm rule tests the other tail.
    by <- if (is_harm_rule(design)) -shift$shift else shift$shift
    c(shift, off = isTRUE(by > liberal_shift | by < cautious_shift))
  }
  rows$cases <- rows$cases_vaccine + rows$cases_control
  rows$ratio <- rows[[exposure[1]]] / rows[[exposure[2]]]
  latest <- rows[which(rows$look == look & abs(log(rows$ratio)) < Inf), ]
  if (!stratified && nrow(latest) > 1) {
    pooled <- compare(latest$cases, latest$ratio, found$ratio[look])
    if (pooled$off || max(latest$ratio) > 1.1 * min(latest$ratio)) {
      return(pooling_caution(pooled, format_ratio(range(latest$ratio))))
    }
  }
  cases <- counts$order[[look]] %||% cases_between_looks(rows)
  own <- match(cases[["stratum"]] %||% "All", latest[["stratum"]] %||% "All")
  timed <- compare(
    cases[["cases"]] %||% rep(1, NROW(cases)), cases$ratio, latest$ratio[own]
  )
  if (timed$off && abs(timed$shift) > 2 * timed$noise) {
    at_risk_caution(timed, level)
  }
}

# Without their order, the cases between two looks take the ratio of the
# person-time between them.
cases_between_looks <- function(rows) {
  labels <- rows[["stratum"]] %||% 1
  key <- rows$look + (max(rows$look) + 1) * match(labels, labels)
  before <- match(key - 1, key)
  added <- function(x) pmax(x - ifelse(is.na(before), 0, x[before]), 0)
  rows$cases <- added(rows$cases)
  rows$ratio <- added(rows[["time_vaccine"]] %||% NA) /
    added(rows[["time_control"]] %||% NA)
  rows
}

pooling_caution <- function(found, ratios) {
  new_caution(sprintf(
    "the strata were added up, though the arms' ratio differs between them, from
     %s to %s. The test takes it to be %s, but where the cases are it is %s, so
     the estimate and p-value may be biased.",
    ratios[1], ratios[2], format_ratio(found$assumed), format_ratio(found$ratio)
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
