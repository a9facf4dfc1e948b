# Counts as estimate_efficacy() and monitor() take them: as vectors, or as a
# table such as count_cases() makes.

count_labels <- c("look", "cutoff", "stratum")
case_columns <- c("cases_vaccine", "cases_control")
time_columns <- c("time_vaccine", "time_control")
people_columns <- c("n_vaccine", "n_control")
count_columns <- c(case_columns, time_columns, people_columns)

#' The count arguments, from a table if the first is one
#' @param cases_vaccine,cases_control,... Any objects, NULL where omitted.
#' @return A list, unchecked. A table's labels are kept.
#' @noRd
count_arguments <- function(cases_vaccine, cases_control, ...) {
  if (missing(cases_vaccine)) abort_absent("cases_vaccine")
  x <- cases_vaccine
  if (missing(cases_control)) {
    cases_control <- if (!is.data.frame(x)) abort_absent("cases_control")
  }
  given <- list(cases_control = cases_control, ...)
  if (!is.data.frame(x)) {
    return(c(list(cases_vaccine = x), given))
  }
  if (inherits(x, "vaxpower_result")) x <- check_result(x, "cases_vaccine")
  if (!all(case_columns %in% names(x))) {
    abort_vaxpower(c(
      "A table given as {.arg cases_vaccine} needs the columns
       {.field {case_columns}}.",
      i = "{.fn count_cases} makes one from participants' rows."
    ), "cases_vaccine")
  }
  for (name in names(given)) {
    check_unused(!is.null(given[[name]]), name, "with a table of counts")
  }
  counts <- as.list(x)[intersect(c(count_labels, count_columns), names(x))]
  if (!is.null(counts$stratum)) counts$stratum <- as.character(counts$stratum)
  counts
}

#' Check the numbers among those arguments, and drop those that were omitted
#' @param given List from `count_arguments()`.
#' @param most Whole number. The most cases allowed.
#' @param strata Flag. Are the counts strata, in which an arm may be empty?
#' @param ... Passed to `check_number()`.
#' @param whole Character vector. The exposures that must be whole numbers.
#' @noRd
check_counts <- function(given, most, strata, ..., whole = people_columns) {
  Filter(length, lapply(rlang::set_names(count_columns), function(arg) {
    x <- given[[arg]]
    if (arg %in% case_columns) {
      check_count(x, 0, most, ..., arg = arg)
    } else if (arg %in% whole) {
      check_count(x, 1 - strata, optional = TRUE, ..., arg = arg)
    } else {
      check_number(
        x, if (!strata) 0, if (strata) 0, ...,
        optional = TRUE, arg = arg
      )
    }
  }))
}

check_needed <- function(given, arg, other, value) {
  if (given && is.null(value)) {
    abort_vaxpower("{.arg {other}} is needed with {.arg {arg}}.", other)
  }
}

# Person-time, or else the arms' sizes, or else nothing.
exposure_columns <- function(rows) {
  timed <- intersect(time_columns, names(rows))
  if (length(timed) > 0) timed else intersect(people_columns, names(rows))
}

#' Check the arms' exposures, and give the table that C tests
#' @param counts Data frame. With no exposure, it may have a `ratio`.
#' @return A list of the cases and their `exposure_ratio`.
#' @noRd
tested_counts <- function(counts) {
  exposure <- counts[["ratio"]] %||% rep(1, nrow(counts))
  for (arms in list(people_columns, time_columns)) {
    given <- arms %in% names(counts)
    check_needed(given[1], arms[1], arms[2], counts[[arms[2]]])
    check_needed(given[2], arms[2], arms[1], counts[[arms[1]]])
    if (all(given)) {
      check_unused("ratio" %in% names(counts), "ratio", "with {.arg {arms}}")
      exposure <- counts[[arms[1]]] / counts[[arms[2]]]
      check_scenarios(exposure >= 1e-6 & exposure <= 1e6, counts, c(
        "{.arg {arms}} must be within a factor of a million of each other.",
        x = "They are {row[[arms[1]]]} and {row[[arms[2]]]}."
      ), arms[1])
    }
  }
  c(counts[case_columns], list(exposure_ratio = exposure))
}

check_cases_within_arms <- function(counts) {
  for (cases in case_columns) {
    size <- sub("cases", "n", cases)
    check_scenarios(counts[[cases]] <= counts[[size]], counts, c(
      "{.arg {cases}} must be at most {.arg {size}}.",
      x = "There are {row[[cases]]} cases among {row[[size]]}."
    ), cases)
  }
}

# Bound tables of two data cuts would count each case twice.
check_strata_once <- function(counts) {
  for (labels in split(counts$stratum, counts[["look"]] %||% 1)) {
    if (anyDuplicated(labels)) {
      abort_vaxpower(c(
        "Strata cannot be pooled if one is listed twice.",
        x = "{.val {labels[anyDuplicated(labels)]}} is.",
        i = "For several data cuts, give {.fn count_cases} each {.arg cutoff}."
      ), "cases_vaccine")
    }
  }
}

#' Keep the strata that can compare the arms, and announce the rest
#' @param counts Data frame of counts, with any of their labels.
#' @param unused Character vector. Strata that have no row at all.
#' @return A list: the `rows` kept, and any `cautions` on them.
#' @noRd
comparable_strata <- function(counts, unused = NULL) {
  labels <- counts[["stratum"]]
  cases <- counts$cases_vaccine + counts$cases_control
  exposures <- counts[names(counts) %in% c(time_columns, people_columns)]
  empty <- Reduce(`|`, lapply(exposures, `==`, 0), logical(length(cases)))
  look <- counts[["look"]] %||% rep(1, length(cases))
  cutoff <- counts[["cutoff"]][match(FALSE, look %in% look[!empty])]
  if (!all(look %in% look[!empty])) {
    at <- if (!is.null(cutoff)) " at the {.arg cutoff} {format_cutoff(cutoff)}"
    where <- if (length(unique(labels)) > 1) ", in every stratum"
    abort_vaxpower(c(
      paste0("The arms cannot be compared", at, "."),
      x = paste0("One has no participants or no person-time", where, ".")
    ), if (is.null(labels)) "data" else "strata")
  }
  at_look <- if (!is.null(counts[["look"]])) paste(" at look", look)
  dropped <- c(paste0(labels, at_look)[empty], unused)
  if (length(dropped) > 0) {
    inform_vaxpower(
      "Dropped {length(dropped)} empty {?stratum/strata}, in which an arm has no
       participants or no person-time: {.val {dropped}}."
    )
  }
  lost <- rowsum(cases * empty, look)[as.character(look), ]
  worst <- which.max(lost)
  list(rows = counts[!empty, ], cautions = if (lost[worst] > 0) {
    new_caution(paste0(
      "the counts", at_look[worst], " leave out ",
      format_quantity(lost[[worst]], "case"),
      " from strata in which an arm is empty."
    ))
  })
}

# In 100 strata of three, simulated errors were from 0.03 to 0.10.
small_strata_caution <- function(x) {
  cases <- x$cases_vaccine + x$cases_control
  small <- cases > 0 & pmin(x[["n_vaccine"]], x[["n_control"]]) < 5
  if (!is.null(x[["time_vaccine"]]) &&
    length(unique(x[["stratum"]][small])) >= 10 &&
    sum(cases[small]) > sum(cases) / 2) {
    new_caution(
      "most cases are in strata with fewer than five participants in an arm.
       There a case's own exit shifts the ratio of person-time, so a test by
       stratum can exceed its level several times over."
    )
  }
}

#' What person-time assumes in a common disease, or NULL
#'
#' Counts cannot show whether it held, so it is no caution.
#' @param x Data frame or list of counts.
#' @noRd
steady_incidence_note <- function(x) {
  people <- x[["n_vaccine"]] + x[["n_control"]]
  common <- x$cases_vaccine + x$cases_control > people / 10
  if (any(common & !is.na(x[["time_vaccine"]]), na.rm = TRUE)) {
    paste(
      "Over a tenth of the participants were cases, so the test on person-time",
      "assumes steady incidence: a short season can raise its type I error."
    )
  }
}

# Time counted from dates of entry is in days. A typed table's may not be, even
# if its cut-offs are dates.
is_in_days <- function(x) {
  inherits(attr(x, "case_order")$time, "Date") ||
    isTRUE(attr(x, "origin")$in_days)
}
