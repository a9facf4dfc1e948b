# The table of hypotheses that power_endpoints() takes.

endpoint_limit <- 500

# Each type's columns, with their defaults. NULL means that a value is needed,
# and NA that the cell may stay blank.
hypothesis_defaults <- list(
  gmr = list(
    sd_log = NULL, gmr = 1, gmr0 = NULL, log_base = exp(1), min_estimate = NA,
    paired = FALSE, antigen = NA, pooled = FALSE, direction = "higher",
    sd_log_control = NA
  ),
  response = list(
    p_control = NULL, p_vaccine = NA, margin = NA, superiority = NA,
    equivalence = FALSE, method = NA, gamma = 0, antigen = NA, pooled = FALSE,
    direction = "higher", discordant = NA
  ),
  lots = list(
    sd_log = NULL, gmr0 = 2 / 3, lots = NA, lot_gmr = NA, log_base = exp(1),
    antigen = NA
  ),
  efficacy = list(
    ve = NULL, ve0 = NA, relative_risk0 = NA, risk = NULL, method = "exact",
    min_estimate = NA, control = "placebo", within = NA, pooled = FALSE
  ),
  one_arm = list(
    p = NULL, p0 = NULL, direction = "higher", antigen = NA, pooled = FALSE
  )
)
shared_defaults <- list(evaluable = 1, mandatory = FALSE, arm = NA)

# Any row may have these. Where it has not, the function's arguments apply.
trial_columns <- c("alpha", "sides", "ratio", "dropout", "unevaluable")
worded_columns <- c(
  "endpoint", "type", "method", "control", "antigen", "within", "direction",
  "arm"
)
flag_columns <- c("paired", "equivalence", "pooled", "mandatory")

hypothesis_columns <- unique(c(
  "endpoint", "type", unlist(lapply(hypothesis_defaults, names), FALSE, FALSE),
  names(shared_defaults), trial_columns
))

# The check of each numeric cell.
number_checks <- function() {
  range <- function(...) function(x, arg) check_number(x, ..., arg = arg)
  list(
    sd_log = check_log_sd, gmr = check_mean_ratio, gmr0 = check_mean_ratio,
    log_base = check_log_base, min_estimate = check_mean_ratio,
    lot_gmr = check_mean_ratio, lots = range(from = 2, to = 20, whole = TRUE),
    p_control = check_response_rate, p_vaccine = check_response_rate,
    margin = check_response_margin, superiority = check_response_margin,
    sd_log_control = check_log_sd, p = check_response_rate,
    p0 = range(from = 1e-6, below = 1, share = TRUE),
    discordant = range(above = 0, to = 1, share = TRUE),
    gamma = range(from = 0, below = 0.5), ve = check_efficacy,
    ve0 = check_efficacy_bound, relative_risk0 = range(from = 1e-6, to = 1000),
    risk = range(above = 0, to = 1, share = TRUE),
    evaluable = range(from = 1e-6, to = 1, share = TRUE),
    alpha = check_probability, sides = check_sides, ratio = check_ratio,
    dropout = check_share, unevaluable = check_share
  )
}

#' Check the table, and fill in its defaults
#' @param endpoints Any object.
#' @param response_method String or NULL.
#' @return A data frame with all of `hypothesis_columns`, in which `lot_gmr` is
#'   a list. A cell that does not apply is NA.
#' @noRd
check_hypotheses <- function(endpoints, response_method = NULL) {
  cells <- hypothesis_cells(check_data(endpoints))
  rows <- lapply(seq_along(cells$endpoint), function(i) {
    given <- Filter(length, lapply(cells, `[[`, i))
    label <- given[["endpoint"]] %||% abort_vaxpower(
      "Row {i} of {.arg endpoints} has no label in column {.field endpoint}.",
      "endpoints"
    )
    label <- in_row(i, "?", cell_text(label, "endpoint"))
    in_row(i, label, check_hypothesis_row(given, response_method))
  })
  columns <- lapply(stats::setNames(nm = hypothesis_columns), function(name) {
    values <- lapply(rows, function(row) row[[name]] %||% NA)
    if (name == "lot_gmr") {
      return(values)
    }
    mode <- if (name %in% worded_columns) "character" else "double"
    as.vector(unlist(values), if (name %in% flag_columns) "logical" else mode)
  })
  check_vaccine_arms(list2DF(columns))
}

# Each row's label, with any arm's. Releases before 0.3.0 had no `arm`.
hypothesis_labels <- function(table) {
  arm <- table[["arm"]]
  paste0(table$endpoint, if (!all(is.na(arm))) paste0(" (", arm, ")"))
}

#' Run a check, so that its error names the row and the column
#' @param row Whole number.
#' @param label String. Its endpoint.
#' @param code Expression whose error gives the column as its `arg`.
#' @noRd
in_row <- function(row, label, code) {
  tryCatch(code, vaxpower_error = function(error) {
    cause <- protect_braces(c(x = unname(error$message), error$body))
    abort_vaxpower(c(
      "Row {row} ({.val {label}}) of {.arg endpoints} has a fault in
       column {.field {error$arg[1]}}.", cause
    ), "endpoints", error$value)
  })
}

#' Refuse the first faulty row
#' @param faulty Logical vector.
#' @param table Data frame with `endpoint`.
#' @param column String.
#' @param message Character vector, a cli template in which `i` is the row.
#' @noRd
check_rows <- function(faulty, table, column, message) {
  i <- match(TRUE, faulty)
  if (!is.na(i)) {
    env <- rlang::env(parent.frame(), i = i)
    in_row(i, table$endpoint[i], abort_vaxpower(message, column, env = env))
  }
}

# The known columns, each as a list of cells in which a blank is NULL.
hypothesis_cells <- function(table) {
  if (nrow(table) > endpoint_limit) {
    abort_vaxpower(
      "{.arg endpoints} has {format_count(nrow(table))} rows, and the limit is
       {endpoint_limit}.", "endpoints"
    )
  }
  given <- names(table)
  given[is.na(given) | !validEnc(given)] <- "?"
  keys <- tolower(trimws(given))
  absent <- setdiff(c("endpoint", "type"), keys)
  repeated <- intersect(keys[duplicated(keys)], hypothesis_columns)
  if (length(c(absent, repeated)) > 0) {
    abort_vaxpower(c(
      "{.arg endpoints} must have one column called
       {.field {c(absent, repeated)[1]}}.",
      x = "Its columns are {.val {given}}."
    ), "endpoints")
  }
  known <- keys %in% hypothesis_columns
  for (i in which(!known)) {
    if (!all(is.na(table[[i]]))) check_spare_column(table[[i]], given[i])
  }
  stats::setNames(Map(column_cells, table[known], keys[known]), keys[known])
}

# A column of notes does no harm. A number or a misspelling might be meant.
check_spare_column <- function(column, name) {
  hint <- spelling_hint(name, hypothesis_columns)
  if (is.null(hint) && (is.character(column) || is.factor(column))) {
    return(inform_vaxpower(
      "Column {.val {name}} of {.arg endpoints} is not used."
    ))
  }
  abort_vaxpower(c(
    "{.arg endpoints} has the column {.val {name}}, which no type of hypothesis
     uses.",
    hint %||% c(i = "Drop it. {.help power_endpoints} lists the columns.")
  ), "endpoints", name)
}

column_cells <- function(column, name) {
  if (!is.null(dim(column)) || !(is.atomic(column) || is.list(column))) {
    abort_vaxpower(
      "Column {.field {name}} of {.arg endpoints} must be a plain vector.",
      "endpoints"
    )
  }
  if (name == "arm" && !is.list(column)) column <- labelled_values(column)
  lapply(if (is.factor(column)) as.character(column) else column, filled_cell)
}

# NULL for a blank. NaN is no blank, and is refused later.
filled_cell <- function(x) {
  if (rlang::is_string(x) && validEnc(x)) x <- trimws(x)
  blank <- rlang::is_scalar_atomic(x) && (is.na(x) || identical(x, ""))
  if (!blank || identical(x, NaN)) x
}

# A label may be a number, as a serotype's often is.
cell_text <- function(x, arg) {
  check_string(if (is.numeric(x) && length(x) == 1) format_code(x) else x, arg)
}

# Text as a protocol prints numbers: "0.67", "2/3", "10%", or for the lots'
# means, "1, 1, 1.1". Any other is returned as it is, to be refused.
cell_numbers <- function(x, several) {
  if (!rlang::is_string(x) || !validEnc(x)) {
    return(x)
  }
  parts <- if (several) strsplit(x, " *; *|, *| +")[[1]] else x
  values <- vapply(strsplit(sub("%$", "/100", parts), "/"), function(terms) {
    terms <- suppressWarnings(as.double(terms))
    if (length(terms) %in% 1:2) terms[1] / c(terms, 1)[2] else NA
  }, 0)
  if (anyNA(values)) x else values
}

check_cell <- function(x, name, checks) {
  if (name %in% worded_columns) {
    text <- cell_text(x, name)
    return(if (name == "direction") check_direction(tolower(text)) else text)
  }
  if (name %in% flag_columns) {
    word <- if (is.atomic(x) && length(x) == 1 && validEnc(paste(x))) tolower(x)
    flag <- match(word, c("true", "yes", "1", "false", "no", "0")) <= 3
    return(check_flag(if (isTRUE(!is.na(flag))) flag else x, name))
  }
  value <- cell_numbers(x, name == "lot_gmr")
  check_that(length(value) == 1 || name == "lot_gmr", value, "one number", name)
  unname(checks[[name]](value, arg = name))
}

# `given` is a list of the row's cells that are not blank.
check_hypothesis_row <- function(given, response_method) {
  type <- tolower(cell_text(given[["type"]] %||% "", "type"))
  given$type <- check_choice(type, names(hypothesis_defaults), arg = "type")
  checks <- number_checks()
  if (type == "efficacy") checks$min_estimate <- check_efficacy_bound
  row <- Map(check_cell, given, names(given), list(checks))
  defaults <- c(hypothesis_defaults[[type]], shared_defaults)
  own <- c("endpoint", "type", names(defaults), trial_columns)
  for (name in setdiff(names(row), own)) {
    # A spreadsheet's column is often filled down with its default.
    if (!isFALSE(row[[name]]) && !identical(row[[name]], "higher")) {
      abort_vaxpower(c(
        "{.arg {name}} does not apply to the type {.val {type}}.",
        i = "Leave the cell blank, or {.code NA}."
      ), name, row[[name]])
    }
    row[[name]] <- NULL
  }
  for (name in setdiff(names(defaults), names(row))) {
    row[[name]] <- defaults[[name]] %||% abort_empty_cell(name, type)
  }
  row <- Filter(Negate(anyNA), row)
  switch(type,
    gmr = check_gmr_row(row),
    response = check_response_row(row, response_method),
    one_arm = row,
    lots = check_lots_row(row),
    efficacy = check_efficacy_row(row)
  )
}

abort_empty_cell <- function(names, type) {
  abort_vaxpower(
    "It is missing: the type {.val {type}} needs {.or {.arg {names}}}.", names
  )
}

check_gmr_row <- function(row) {
  check_unused(
    row$paired && !is.null(row$sd_log_control), "sd_log_control",
    "when {.arg paired} is TRUE"
  )
  check_unused(
    row$direction == "lower" && !is.null(row$min_estimate), "min_estimate",
    "when {.arg direction} is {.val lower}"
  )
  row
}

check_response_row <- function(row, method) {
  paired <- !is.null(row$discordant)
  row$p_vaccine <- row$p_vaccine %||% row$p_control
  row$method <- row$method %||% if (paired) "mcnemar" else "farrington_manning"
  check_choice(row$method, names(proportion_tests), arg = "method")
  if (is.null(row$margin) && row$method %in% tests_of_no_difference) {
    row$superiority <- row$superiority %||% 0
  }
  if (!paired && !is.null(method)) row$method <- method
  check_exclusive(margin = row$margin, superiority = row$superiority) %||%
    abort_empty_cell(c("margin", "superiority"), "response")
  check_response_design(row[names(row) != "ratio"], "power")
  check_unused(
    row$gamma > 0 && row$method != "chan_zhang", "gamma",
    "unless {.arg method} is {.val chan_zhang}"
  )
  row
}

check_lots_row <- function(row) {
  means <- row$lot_gmr
  check_that(
    length(means) %in% c(0, 2:20), means, "one value for each of 2 to 20 lots",
    "lot_gmr"
  )
  row$lots <- row$lots %||% if (is.null(means)) 3 else length(means)
  check_lots(row[c("gmr0", "lots")], means, FALSE)
  row$lot_gmr <- means %||% rep(1, row[["lots"]])
  row
}

check_efficacy_row <- function(row) {
  check_exclusive(ve0 = row$ve0, relative_risk0 = row$relative_risk0)
  row$ve0 <- row$ve0 %||% (1 - (row$relative_risk0 %||% 1))
  of_no_difference <- c("wald", "fleiss", "fisher")
  check_choice(
    row$method, c("exact", "farrington_manning", of_no_difference),
    arg = "method"
  )
  if (row$method %in% of_no_difference && row$ve0 != 0) {
    abort_vaxpower(c(
      "{.arg method} {.val {row$method}} tests only {.code ve0 = 0}.",
      i = "For another bound use {.val exact} or {.val farrington_manning}."
    ), "method")
  }
  check_choice(row$control, c("placebo", "active"), arg = "control")
  if ((1 - row[["ve"]]) * row$risk > 1) {
    abort_vaxpower(
      "{.arg ve} and {.arg risk} give the vaccine arm a risk above 1.", "ve"
    )
  }
  row
}
