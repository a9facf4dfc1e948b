# Checks and evaluates the expressions given to summarise_visits().

#' Check endpoints, before any is evaluated
#' @param endpoints List of quosures, which is captured only here.
#' @param visits Data frame.
#' @param table List of the result's leading columns.
#' @noRd
check_endpoints <- function(endpoints, visits, table) {
  tryCatch(endpoints, error = function(error) {
    abort_vaxpower(c(
      "The endpoints in {.arg ...} cannot be read.",
      x = "{conditionMessage(error)}"
    ), "...")
  })
  labels <- rlang::names2(endpoints)
  if (!all(nzchar(labels))) {
    abort_vaxpower(c(
      "Every endpoint needs a name.",
      x = "{.code {rlang::as_label(endpoints[[match('', labels)]])}} has none.",
      i = "Write, for example, {.code peak = max(density)}. The names
           {.arg visits}, {.arg id} and their first letters are taken."
    ), "...")
  }
  check_result_names(c(names(table), labels), "...")
  for (name in labels) {
    code <- rlang::quo_squash(endpoints[[name]])
    if (!is.language(code)) abort_constant_endpoint(code, name, visits)
  }
  as.list(unclass(endpoints))
}

# Most likely a misspelt argument, or a column named as for other functions.
abort_constant_endpoint <- function(value, name, visits) {
  hint <- spelling_hint(name, c("time", "min_follow_up", "gap"))
  if (rlang::is_string(value) && value %in% names(visits) && is.null(hint)) {
    hint <- c(i = "To summarise that column, write
      {.code {name} = min({value})}. To group by it, write
      {.code by = \"{value}\"}.")
  }
  abort_vaxpower(c(
    "{.arg {name}} is not an argument, nor an expression that summarises
     visits.",
    x = "It is {describe_value(value)}.", hint
  ), name, value)
}

#' Refuse to compare text with a number, which R would do alphabetically
#' @param code An expression, searched recursively.
#' @param name String. The endpoint's name.
#' @param visits Data frame.
#' @noRd
check_text_comparisons <- function(code, name, visits) {
  parts <- if (is.call(code)) as.list(code)[-1]
  parts <- Filter(Negate(rlang::is_missing), parts)
  if (rlang::is_call(code, c("<", "<=", ">", ">=")) &&
    !any(vapply(parts, is.character, NA))) {
    columns <- lapply(parts, function(part) {
      all.names(if (rlang::is_call(part, "[")) part[[2]] else part)[1]
    })
    text <- text_columns(unlist(columns), visits)
    if (length(text) == 1) {
      abort_vaxpower(c(
        "Column {.val {text}} must be numeric for endpoint {.arg {name}}.",
        x = "It is of class {.cls {class(visits[[text]])}}."
      ), name, text)
    }
  }
  for (part in parts) check_text_comparisons(part, name, visits)
}

text_columns <- function(names, visits) {
  Filter(function(name) {
    column <- visits[[name]]
    is.character(column) || (is.factor(column) && !is.ordered(column))
  }, intersect(names, names(visits)))
}

#' The functions that an endpoint sees in place of R's own
#' @param state Environment, with the current child's `rows` and `times`, and
#'   the default `gap`. The functions add to `skipped` and set `merged`.
#' @noRd
visit_summaries <- function(state) {
  summary_of <- function(summary, empty = NA, allow_text = FALSE) {
    function(x, ..., na.rm = TRUE) { # nolint: object_name_linter.
      if (!allow_text) stop_on_text(x)
      if (length(x) + ...length() == 0) {
        return(empty)
      }
      if (anyNA(x) && na.rm) {
        missing <- is.na(x)
        state$skipped <- state$skipped + sum(missing)
        x <- x[!missing]
        if (length(x) + ...length() == 0) {
          return(NA)
        }
      }
      summary(x, ..., na.rm = na.rm)
    }
  }
  total <- summary_of(sum, 0)
  # A covariance needs its pairs, so it is left to R.
  variance <- function(x, y = NULL, ...) {
    if (is.null(y)) summary_of(stats::var)(x, ...) else stats::var(x, y, ...)
  }
  first <- summary_of(function(x, ...) x[1], allow_text = TRUE)
  list(
    sum = total, mean = summary_of(mean), median = summary_of(stats::median),
    sd = summary_of(stats::sd), var = variance,
    min = summary_of(min), max = summary_of(max),
    any = summary_of(any, FALSE), all = summary_of(all),
    first = function(x) first(x), last = function(x) first(rev(x)),
    n = function() length(state$rows),
    episodes = function(condition, gap = state$gap) {
      if (!is.logical(condition)) {
        stop("episodes() needs a condition, such as density > 1000.")
      }
      state$merged <- TRUE
      visits <- total(condition)
      if (!is.null(gap)) visits <- merge_episodes(condition, gap, visits, state)
      visits
    }
  )
}

stop_on_text <- function(x) {
  if (is.character(x) || is.factor(x)) stop("Text cannot be summarised.")
}

# The runs among the `visits` that meet a condition, or NA if their count is.
merge_episodes <- function(condition, gap, visits, state) {
  if (!identical(gap, state$checked_gap)) {
    check_time_span(gap, state$times)
    state$checked_gap <- gap
  }
  if (length(condition) != length(state$times)) {
    stop(
      "episodes() needs a value for every visit: choose visits with &, not [ ]."
    )
  }
  times <- state$times[which(condition)]
  # Times in years or weeks miss an exact gap by their rounding.
  residue <- 8 * .Machine$double.eps * (abs(times) + gap)
  if (is.na(visits)) NA else sum(diff(c(-Inf, times)) > gap + residue)
}

#' Evaluate one endpoint for every child
#' @param endpoint Quosure.
#' @param name String.
#' @param visits Data frame.
#' @param groups List from `group_visits()`.
#' @param gap Number, or NULL.
#' @return A list: the `values`, the count of missing values `skipped`, and
#'   whether episodes() was called, `merged`.
#' @noRd
evaluate_endpoint <- function(endpoint, name, visits, groups, gap) {
  check_text_comparisons(rlang::quo_squash(endpoint), name, visits)
  state <- rlang::new_environment(list(gap = gap, skipped = 0, merged = FALSE))
  mentioned <- all.vars(rlang::quo_squash(endpoint))
  # A user's variable may be called `first`, say.
  functions <- visit_summaries(state)
  hidden <- user_variables(intersect(mentioned, names(functions)), endpoint)
  functions <- rlang::new_environment(functions[!names(functions) %in% hidden])
  pronoun <- any(c(".data", ".env") %in% mentioned)
  used <- intersect(mentioned, names(visits))
  for (column in used) check_column(column, visits, arg = name)
  flat <- vapply(visits, function(column) is.null(dim(column)), NA)
  if (pronoun) used <- setdiff(names(visits)[flat], c("", NA))
  columns <- as.list(visits)[used]
  values <- numeric(length(groups$rows))
  withCallingHandlers(
    for (i in seq_along(values)) {
      rows <- groups$rows[[i]]
      state$rows <- rows
      state$times <- groups$times[rows]
      child <- list2env(lapply(columns, `[`, rows), parent = functions)
      mask <- rlang::new_data_mask(child, functions)
      if (pronoun) mask$.data <- rlang::as_data_pronoun(child)
      values[i] <- endpoint_value(rlang::eval_tidy(endpoint, mask))
    },
    error = function(error) {
      abort_endpoint(error, endpoint, name, visits, visit_label(groups, i))
    },
    warning = function(warning) {
      state$warned <- state$warned %||%
        c(conditionMessage(warning), visit_label(groups, i))
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(state$warned)) {
    warn_vaxpower(c(
      "Endpoint {.arg {name}} gave a warning, first for {state$warned[2]}.",
      "!" = "{state$warned[1]}"
    ))
  }
  list(values = values, skipped = state$skipped, merged = state$merged)
}

#' The names that hold data where an endpoint was written
#'
#' Functions do not count: a column such as `density` may be absent from the
#' visits, yet name one.
#' @param names Character vector.
#' @param endpoint Quosure.
#' @noRd
user_variables <- function(names, endpoint) {
  env <- rlang::quo_get_env(endpoint)
  holds_data <- function(name) exists(name, env) && !is.function(get(name, env))
  Filter(holds_data, names)
}

endpoint_value <- function(value) {
  number <- is.numeric(value) || is.logical(value)
  if (!number && !inherits(value, "difftime")) {
    stop("It must give a number, but gives ", describe_value(value), ".")
  }
  if (length(value) != 1) {
    stop(
      "It must give one number, but gives ", length(value),
      ". Summarise the visits, as with sum(), mean() or max()."
    )
  }
  if (is.infinite(value)) {
    stop(
      "It gives ", value, ". For the log of a column with zeros, add a ",
      "constant first, as in log(density + 1)."
    )
  }
  if (is.na(value)) NA_real_ else as.double(value)
}

# "child 12, season 2"
visit_label <- function(groups, i) {
  values <- vapply(groups$table[groups$keys], function(key) format(key[i]), "")
  paste(groups$keys, values, collapse = ", ")
}

#' Explain why an endpoint failed, naming the column if one is to blame
#' @param error Condition.
#' @param endpoint Quosure.
#' @param name,child Strings.
#' @param visits Data frame.
#' @noRd
abort_endpoint <- function(error, endpoint, name, visits, child) {
  code <- rlang::quo_squash(endpoint)
  mentioned <- setdiff(all.vars(code), c(".data", ".env"))
  unknown <- setdiff(mentioned, names(visits))
  unknown <- setdiff(unknown, user_variables(unknown, endpoint))
  text <- text_columns(mentioned, visits)
  cause <- conditionMessage(error)
  abort_vaxpower(c(
    "Endpoint {.code {name} = {rlang::as_label(code)}} failed for {child}.",
    x = "{cause}",
    if (length(unknown) > 0) {
      c(
        i = "{.val {unknown[1]}} is not a column of {.arg visits}.",
        spelling_hint(unknown[1], names(visits))
      )
    } else if (length(text) > 0 && !grepl("^It |episodes|gap", cause)) {
      c(i = "Column{?s} {.val {text}} {?is/are} text, not numeric.")
    }
  ), name)
}
