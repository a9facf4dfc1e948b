age_approaches <- c("coarse", "poisson", "lognormal", "logistic")

#' Check the columns of responses, and turn yes and no into 1 and 0
#' @param data Data frame.
#' @param response Character vector of checked column names.
#' @return `data`.
#' @noRd
with_numeric_responses <- function(data, response) {
  for (name in response) {
    if (is.numeric(data[[name]])) next
    marks <- yes_no_values(data[[name]])
    if (any(is.nan(marks))) {
      text <- as.character(data[[name]])
      text[!validEnc(text)] <- "?"
      # Among numbers, the stray word is at fault and not the first row.
      word <- is.nan(marks) & is.na(suppressWarnings(as.double(text)))
      row <- c(which(word), which(is.nan(marks)))[1]
      found <- describe_value(text[row])
      abort_vaxpower(c(
        "Column {.val {name}} ({.arg response}) must be numeric, or yes and
         no.",
        x = protect_braces(paste0("Row ", row, " has ", found, ".")),
        i = "{.fn summarise_visits} reads assay results such as {.val <10}."
      ), "response", name)
    }
    data[[name]] <- marks
  }
  data
}

#' One response and its ages, checked, without the incomplete rows
#' @param data Data frame.
#' @param columns List of checked column names: `response`, `age` and perhaps
#'   `id`.
#' @param approach String, one of `age_approaches`.
#' @param offset Number. It applies to `"lognormal"` only.
#' @param rows Integer vector. The rows to use.
#' @param place String that follows a column's name in errors.
#' @return A list of what the C routines need, with `dropped` and, for errors,
#'   `subject` and `age_subject`.
#' @noRd
cohort_sample <- function(data, columns, approach, offset,
                          rows = seq_len(nrow(data)), place = "") {
  values <- lapply(columns, function(name) data[[name]][rows])
  if (!is.null(values[["id"]])) values$id <- labelled_values(values$id)
  complete <- !Reduce(`|`, lapply(values, is.na))
  child <- (values[["id"]] %||% rows)[complete]
  child <- match(child, unique(child))
  sample <- list(
    approach = approach,
    response = as.double(values$response[complete]),
    age = as.double(values$age[complete]),
    child = as.double(child), children = max(child, 0),
    offset = if (approach == "lognormal") offset else 0,
    dropped = as.double(sum(!complete)),
    subject = paste0(column_subject(columns$response), place),
    age_subject = paste0(column_subject(columns$age), place)
  )
  if (sample$children == 0) {
    abort_vaxpower(
      "No row has a value in each of {.val {unlist(columns)}}{place}.",
      "response"
    )
  }
  check_sample_values(sample, approach, rows[complete])
}

#' Stop at the first value of a column that breaks a rule
#' @param valid Logical vector.
#' @param values Numeric vector.
#' @param rows Integer vector. Where the values are in the user's data.
#' @param subject,rule Strings, either side of "must be".
#' @param arg String. The argument that named the column.
#' @param hint String, a cli template.
#' @noRd
check_cohort_values <- function(valid, values, rows, subject, rule, arg,
                                hint = NULL) {
  bad <- which(!valid)
  if (length(bad) > 0) {
    abort_vaxpower(c(
      "{capitalise(subject)} ({.arg {arg}}) must be {rule}.",
      x = paste0(
        "It is {describe_value(values[bad[1]])} in row {rows[bad[1]]}",
        if (length(bad) > 1) ", and fails in {length(bad) - 1} more", "."
      ),
      i = hint
    ), arg, values[bad[1]])
  }
}

check_sample_values <- function(sample, approach, rows) {
  age <- sample$age
  y <- sample$response
  coarse <- approach == "coarse"
  check_cohort_values(
    is.finite(age) & age >= 0, age, rows, sample$age_subject,
    if (coarse) "finite and at least 0" else "finite and above 0", "age"
  )
  check_cohort_values(
    coarse | age > 0, age, rows, sample$age_subject,
    "above 0 for a curve, which uses log age", "age",
    "If ages are in completed years, add 0.5."
  )
  require_values <- function(valid, rule, hint = NULL) {
    check_cohort_values(valid, y, rows, sample$subject, rule, "response", hint)
  }
  require_values(abs(y) <= 1e100, "finite, and within 1e100 of zero")
  require_values(
    approach != "poisson" | y >= 0, "at least 0 for the Poisson curve"
  )
  require_values(
    approach != "logistic" | y %in% 0:1, "yes or no for a logistic curve",
    "Write it as TRUE and FALSE, or as 1 and 0."
  )
  require_values(
    approach != "lognormal" | y + sample$offset > 0,
    paste("above", format_number(0 - sample$offset), "for a log-normal curve"),
    "Set {.arg offset} to add a constant before logs are taken, as in
     {.code offset = 1}, or use the Poisson curve."
  )
  span <- range(y)
  if (diff(span) <= max(1e-100, 1e-12 * abs(span + sample$offset))) {
    abort_vaxpower(c(
      "{capitalise(sample$subject)} ({.arg response}) is constant, so it cannot
       differ by age.",
      x = if (span[1] == span[2]) {
        "Every value is {span[1]}."
      } else {
        "Its values, with any {.arg offset}, are too close to tell apart."
      }
    ), "response")
  }
  sample
}

#' Turn a failed fit into an error
#' @param status String, from C.
#' @param sample List from `cohort_sample()`.
#' @noRd
stop_on_age_fit <- function(status, sample) {
  cause <- switch(status,
    too_few_ages = "A curve needs 4 rows and 3 distinct ages. There are
      {length(sample$age)} and {length(unique(sample$age))}.",
    no_maximum = if (sample$approach == "logistic") {
      "Age parts the two outcomes completely, so the likelihood has no maximum."
    } else {
      "The response is above zero at too few ages for the Poisson likelihood to
       have a maximum."
    },
    not_converged = "The fit did not converge: the ages are too close together,
      or a few responses dwarf the rest."
  )
  if (!is.null(cause)) {
    abort_vaxpower(c(
      "No curve can be fitted to {sample$subject} against
       {sample$age_subject}.",
      x = cause
    ), "response")
  }
}

#' Check `offset`, and give one for each response
#' @param offset Any object.
#' @param response Character vector of checked column names.
#' @param approach Character vector.
#' @noRd
check_log_offset <- function(offset, response, approach) {
  offset <- check_number(offset, from = 0, to = 1e100)
  check_unused(
    any(offset != 0) && !"lognormal" %in% approach, "offset",
    "except on a {.val lognormal} curve"
  )
  if (is.null(names(offset))) {
    check_that(
      length(offset) %in% c(1, length(response)), offset,
      "one number, or one for each response"
    )
    return(rep_len(offset, length(response)))
  }
  check_choice(names(offset), response, single = FALSE, arg = "names(offset)")
  ifelse(response %in% names(offset), unname(offset[response]), 0)
}

#' Check that each age window can give a variance
#' @param sample List from `cohort_sample()`, with `ages` and `window`.
#' @return The number of children in each window.
#' @noRd
check_age_windows <- function(sample) {
  inside <- lapply(sample$ages, function(target) {
    which(abs(floor(sample$age) - target) <= sample$window)
  })
  children <- vapply(inside, function(i) length(unique(sample$child[i])), 0)
  arm <- which.min(children)
  if (children[arm] < 2) {
    abort_vaxpower(c(
      "There are too few children near age {sample$ages[arm]} with a value in
       {sample$subject}.",
      x = "{capitalise(sample$age_subject)} has {children[arm]} within
           {sample$window} of it in completed years, and a variance needs 2.",
      i = "Widen {.arg window}, or use a curve."
    ), "window", sample$window)
  }
  spans <- vapply(inside, function(i) diff(range(sample$response[i])), 0)
  if (all(spans < 1e-100)) {
    abort_vaxpower(c(
      "{capitalise(sample$subject)} ({.arg response}) is constant within each
       age window, so it has no variance.",
      i = "Widen {.arg window}, or use a curve."
    ), "response")
  }
  children
}
