#' Turn visits into endpoints
#'
#' Goes from one row per visit to one row per child, or per child and season,
#' ready for [power_cohort()].
#'
#' @section Defining an endpoint:
#' Write `name = expression`, as in `dplyr::summarise()`. The expression is
#' ordinary R. It sees one child's visits, in order of `time`, as columns, and
#' gives one number. Choose visits by subscripting a column.
#'
#' * Age at entry: `min(age)`
#' * Times treated: `sum(treated)`
#' * Ever treated, as 1 or 0: `any(treated)`
#' * Minimum haemoglobin: `min(haemoglobin)`
#' * Visits past a level: `sum(haemoglobin < 10)`
#' * Cumulative parasitaemia: `sum(density)`
#' * Mean at scheduled visits: `mean(density[type == "scheduled"])`
#' * Maximum log, without follow-up: `max(log1p(density[type != "follow-up"]))`
#' * Episodes with fever: `episodes(density > 1000 & temperature > 37.5)`
#' * Your own function: `area_under(day, density)`
#'
#' These functions are made for visit data, in which not everything is measured
#' at every visit:
#'
#' * `sum()`, `mean()`, `median()`, `sd()`, `var()`, `min()`, `max()`, `any()`
#'   and `all()` skip missing values, and count them. They give `NA` if all are
#'   missing, or if no visit is chosen, except that `sum()` and `any()` of no
#'   visits are 0. Other functions treat missing values as they always do.
#' * `first()` and `last()` give the first and last value that is not missing.
#' * `n()` is the number of visits.
#' * `episodes(condition, gap)` counts the visits that meet a condition. One
#'   that comes no more than `gap` after the previous such visit continues its
#'   episode, so an episode can last longer than `gap`. With no `gap`, here or
#'   in the call, each visit is an episode. Missing values are as in `sum()`.
#'
#' Endpoints see the columns of `visits` and your own variables, but not each
#' other. To build many, splice in a named list of expressions with `!!!`.
#'
#' @section Assay results:
#' A column with text such as `"<10"`, `"1:40"` or `"Negative"` is read as
#' [serotype_model()] reads it: a result below the limit becomes `lloq_fraction`
#' times that limit, and one above the upper limit becomes that limit. It is
#' read so wherever an endpoint does arithmetic on it, compares it with a number
#' or summarises it, and is otherwise left as text: `max(titre)` and `sum(titre
#' == "<10")` both work. A column named in `lloq` or `uloq` is always read as
#' numbers, as your own functions may need.
#'
#' A message counts the results replaced. If they are over a fifth, the
#' attribute `"cautions"` says so, and [power_cohort()] and [fit_age_curve()]
#' repeat it.
#'
#' @param visits Data frame, with a row for each visit.
#' @param id Character vector. Names of the columns that together identify the
#'   child, such as the village and a number within it.
#' @param ... Named expressions: the endpoints.
#' @param by Character vector. Names of further columns to group by and keep,
#'   such as the season and the site.
#' @param time String. Name of the column of visit times: numbers in any unit,
#'   or dates, which count in days. Numbers that look like dates, such as
#'   20240131, get a warning.
#' @param min_follow_up Number, in the unit of `time`. Rows of the result with
#'   less time from first visit to last are dropped.
#' @param gap Number, in the unit of `time`. The default for `episodes()`.
#' @param lloq,uloq Numeric. Limits of quantitation, named by column, or one
#'   number for every column of censored text. See Assay results.
#' @inheritParams serotype_model
#' @return A plain data frame, sorted by `id` and `by`, with those columns,
#'   `n_visits`, `follow_up` (given `time`) and the endpoints.
#'
#' A message says what was left out, and the attribute `"omitted"` holds the
#' counts: `visits` with no `id`, `by` or `time`; rows with `short_follow_up`;
#' and the missing `values` that each endpoint skipped.
#' @seealso `vignette("pilot-cohort", package = "vaxpower")`.
#' @examples
#' children <- summarise_visits(
#'   malaria_visits,
#'   id = "child", by = "season", time = "day", min_follow_up = 140,
#'   age = first(age),
#'   treated = sum(treated),
#'   min_haemoglobin = min(haemoglobin),
#'   mean_density = mean(density[type == "scheduled"]),
#'   fevers = episodes(density > 1000 & temperature > 37.5, gap = 14)
#' )
#' head(children)
#'
#' # One endpoint for each of several thresholds
#' above <- lapply(
#'   c(above_1000 = 1000, above_10000 = 10000),
#'   function(level) bquote(sum(density > .(level)))
#' )
#' head(summarise_visits(malaria_visits, "child", !!!above))
#' @concept cohort
#' @export
summarise_visits <- function(visits, id, ..., by = NULL, time = NULL,
                             min_follow_up = NULL, gap = NULL, lloq = NULL,
                             uloq = NULL, lloq_fraction = 0.5) {
  check_outside_endpoints(environment())
  visits <- check_data(visits)
  id <- unique(check_column(id, visits, single = FALSE))
  keys <- check_grouping_column(visits, id, "id")
  if (!is.null(by)) {
    by <- check_column(by, visits, single = FALSE)
    keys <- union(keys, check_grouping_column(visits, by, "by"))
  }
  times <- if (!is.null(time)) {
    finite_times(visits, check_column(time, visits), "time")
  }
  min_follow_up <- check_time_span(min_follow_up, times)
  gap <- check_time_span(gap, times)
  limits <- check_visit_limits(visits, lloq, uloq, lloq_fraction)

  labels <- lapply(visits[keys], function(key) {
    if (is.numeric(key)) key else labelled_values(key)
  })
  groups <- group_visits(list2DF(labels), times, min_follow_up)
  endpoints <- check_endpoints(
    rlang::enquos(..., .ignore_empty = "all"), visits, groups$table
  )
  read <- read_visit_assays(endpoints, visits, limits)
  results <- Map(
    evaluate_endpoint, read$endpoints, names(endpoints),
    MoreArgs = list(visits = read$visits, groups = groups, gap = gap)
  )
  unused <- !is.null(gap) && !any(vapply(results, `[[`, NA, "merged"))
  check_unused(unused, "gap", "unless an endpoint uses {.fn episodes}")
  children <- list2DF(c(groups$table, lapply(results, `[[`, "values")))
  omitted <- groups$omitted
  omitted$values <- vapply(results, `[[`, 0, "skipped")
  inform_omitted_visits(omitted, children, c(keys, time))
  cautions <- if (length(read$cautions) > 0) read$cautions
  structure(children, omitted = omitted, cautions = cautions)
}

#' Explain an argument that was written as an endpoint would be
#' @param env Environment of the call to `summarise_visits()`.
#' @noRd
check_outside_endpoints <- function(env) {
  for (arg in setdiff(names(formals(summarise_visits)), "...")) {
    if (eval(call("missing", as.name(arg)), env)) next
    tryCatch(env[[arg]], error = function(error) {
      abort_vaxpower(c(
        "{.arg {arg}} cannot be evaluated.",
        x = "{conditionMessage(error)}",
        i = "Outside endpoints, column names go in quotes. No endpoint can be
             called {.arg {arg}}{if (arg %in% c('visits', 'id'))
             ', or its first letters' else ''}."
      ), arg)
    })
  }
}

#' The order of the complete rows, which is the same in every locale
#' @param columns List of vectors.
#' @noRd
radix_order <- function(columns) {
  columns <- lapply(unname(columns), function(column) {
    if (is.character(column)) enc2utf8(as.character(column)) else column
  })
  do.call(order, c(columns, na.last = NA, method = "radix"))
}

#' Check that columns can be sorted into groups
#' @param data Data frame.
#' @param columns Character vector of checked column names.
#' @param arg String. The argument that named them.
#' @noRd
check_grouping_column <- function(data, columns, arg) {
  for (name in columns) {
    column <- data[[name]]
    if (is.complex(column) || is.raw(column)) {
      abort_vaxpower(c(
        "Column {.val {name}} ({.arg {arg}}) must hold numbers, text or dates.",
        x = "It is of class {.cls {class(column)}}."
      ), arg, name)
    }
  }
  columns
}

#' A column of times as numbers, in days if they are dates
#' @param data Data frame.
#' @param name,arg Strings. A checked column name, and its argument.
#' @noRd
finite_times <- function(data, name, arg) {
  times <- column_times(data, name, arg)
  check_cohort_values(
    is.na(times) | abs(times) <= 1e100, times, seq_along(times),
    column_subject(name), "finite, and within 1e100 of zero", arg
  )
  times
}

#' Check a length of time, which needs the visits to have times
#' @param span Any object.
#' @param times Numeric vector, or NULL.
#' @param arg String. The argument's name.
#' @noRd
check_time_span <- function(span, times, arg = caller_arg(span)) {
  value <- check_number(
    span,
    from = 0, single = TRUE, optional = TRUE, arg = arg
  )
  if (!is.null(value) && is.null(times)) {
    abort_vaxpower(
      "{.arg {arg}} needs {.arg time}, the name of the column of visit times.",
      arg, value
    )
  }
  value
}

#' Sort visits into the rows of the result
#' @param keys Data frame of the columns to group by.
#' @param times Numeric vector, or NULL.
#' @param min_follow_up Number, or NULL.
#' @return A list: `table`, the result's leading columns; `rows`, a list of each
#'   group's visits in order; `times`; and the counts `omitted`.
#' @noRd
group_visits <- function(keys, times, min_follow_up) {
  rows <- radix_order(c(keys, if (!is.null(times)) list(times)))
  count <- length(rows)
  if (count == 0) {
    abort_vaxpower(
      "No visit has a value in each of {.val {names(keys)}}{if (is.null(times))
       '' else ' and a time'}.", "visits"
    )
  }
  changes <- lapply(keys, function(key) key[rows[-1]] != key[rows[-count]])
  first <- c(1L, which(Reduce(`|`, changes)) + 1L)
  last <- c(first[-1] - 1L, count)
  table <- lapply(keys, `[`, rows[first])
  counts <- list(n_visits = last - first + 1L)
  if (!is.null(times)) {
    counts$follow_up <- times[rows[last]] - times[rows[first]]
  }
  check_result_names(c(names(table), names(counts)), "by")
  kept <- seq_along(first)
  if (!is.null(min_follow_up)) {
    kept <- which(counts$follow_up >= min_follow_up * (1 - 1e-10))
    check_scenarios(length(kept) > 0, list(min_follow_up = min_follow_up), c(
      "No child has the {.arg min_follow_up} of {min_follow_up}.",
      x = "The longest follow-up is {signif(max(counts$follow_up), 4)}."
    ), "min_follow_up")
  }
  list(
    table = lapply(c(table, counts), `[`, kept),
    rows = lapply(kept, function(i) rows[first[i]:last[i]]),
    keys = names(keys), times = times,
    omitted = list(
      visits = nrow(keys) - count,
      short_follow_up = length(first) - length(kept)
    )
  )
}

check_result_names <- function(names, arg) {
  repeated <- names[duplicated(names)]
  if (length(repeated) > 0) {
    abort_vaxpower(c(
      "The result would have two columns called {.val {repeated[1]}}.",
      i = "Rename one."
    ), arg, repeated[1])
  }
}

#' Say what a summary of visits left out
#' @param omitted List: the result's attribute.
#' @param children Data frame: the result.
#' @param needed Character vector. The columns that a visit must have.
#' @noRd
inform_omitted_visits <- function(omitted, children, needed) {
  tally <- function(counts) {
    counts <- counts[counts > 0]
    format_list(sprintf("%s (%s)", names(counts), format_count(counts)))
  }
  skipped <- tally(omitted$values)
  blank <- tally(colSums(is.na(children[names(omitted$values)])))
  lines <- c(
    i = if (omitted$visits > 0) {
      "Dropped {format_quantity(omitted$visits, 'visit')} with a missing value
       in {.val {needed}}."
    },
    i = if (omitted$short_follow_up > 0) {
      "Dropped {format_count(omitted$short_follow_up)} of
       {format_count(omitted$short_follow_up + nrow(children))} rows for less
       than {.arg min_follow_up}."
    },
    i = if (nzchar(skipped)) "Missing values skipped: {skipped}.",
    i = if (nzchar(blank)) "Rows whose endpoint is NA: {blank}."
  )
  if (length(lines) > 0) inform_vaxpower(lines)
}
