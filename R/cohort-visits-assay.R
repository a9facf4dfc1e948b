# Reads a column of assay results, such as "<10", where an endpoint uses it as
# numbers. Elsewhere it stays text, so that `titre == "<10"` still works.

# Calls that need numbers, and calls that pass on their first argument's type.
numeric_calls <- c(
  "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "sum", "mean", "median", "sd",
  "var", "min", "max", "log", "log2", "log10", "log1p", "sqrt", "diff", "range",
  "quantile", "pmin", "pmax", "which.min", "which.max", "cummin", "cummax",
  "cumsum", "order", "rank", "cut", "round"
)
selecting_calls <- c(
  "(", "[", "[[", "first", "last", "rev", "head", "tail", "unique", "sort",
  "na.omit"
)

#' The limits of each column of assay results
#' @param visits Data frame.
#' @inheritParams summarise_visits
#' @return A list: `fraction`, and `lloq` and `uloq`, which are named by column
#'   or are one number for every column of censored text.
#' @noRd
check_visit_limits <- function(visits, lloq, uloq, lloq_fraction) {
  limits <- Map(function(limit, arg) {
    limit <- check_positive(limit, optional = TRUE, arg = arg)
    if (!is.null(names(limit))) {
      names(limit) <- check_column(names(limit), visits, FALSE, arg = arg)
    } else if (!is.null(limit)) {
      check_that(length(limit) == 1, limit, "one number, or have names", arg)
    }
    limit
  }, list(lloq = lloq, uloq = uloq), c("lloq", "uloq"))
  c(limits, fraction = check_lloq_fraction(lloq_fraction))
}

#' Give endpoints the numbers behind any assay results that they use
#' @param endpoints List of quosures.
#' @param visits Data frame.
#' @param limits List from `check_visit_limits()`.
#' @return A list: the `endpoints`, and `visits` with a column of numbers beside
#'   each of results; and `cautions`, named by endpoint.
#' @noRd
read_visit_assays <- function(endpoints, visits, limits) {
  mentioned <- function(endpoint) all.vars(rlang::quo_squash(endpoint))
  used <- intersect(unlist(lapply(endpoints, mentioned)), names(visits))
  named <- unique(c(names(limits$lloq), names(limits$uloq)))
  text <- Filter(function(name) {
    is.null(dim(visits[[name]])) && any(result_text(visits[[name]])$marked)
  }, text_columns(setdiff(used, named), visits))
  aliases <- stats::setNames(sprintf("%s (read)", text), text)
  if (length(text) > 0) endpoints <- lapply(endpoints, with_aliases, aliases)
  uses <- lapply(endpoints, mentioned)
  aliases <- aliases[aliases %in% unlist(uses)]
  for (arg in c("lloq", "uloq")) {
    check_unused(
      length(limits[[arg]]) > length(names(limits[[arg]])) &&
        length(aliases) == 0, arg,
      "unless it is named by a column, or an endpoint uses text such as
       {.val <10}"
    )
  }
  aliases[named] <- named
  cautions <- character()
  for (column in names(aliases)) {
    read <- visit_assay(visits[[column]], column, limits)
    visits[[aliases[[column]]]] <- read$number
    users <- names(Filter(function(names) aliases[[column]] %in% names, uses))
    if (!is.null(read$caution)) cautions[users] <- read$caution
  }
  text <- Filter(function(name) is.character(visits[[name]]), text)
  visits[text] <- Map(assay_text, visits[text], text)
  list(endpoints = endpoints, visits = visits, cautions = cautions)
}

# Results that stay text may reach a comparison that no reading of the endpoint
# can see, as in a user's function. R would make it alphabetically.
assay_text <- function(text, column) {
  structure(text, column = column, class = c("vaxpower_assay", "character"))
}

#' @export
`[.vaxpower_assay` <- function(x, ...) {
  assay_text(as.vector(x)[...], attr(x, "column"))
}

#' @export
Ops.vaxpower_assay <- function(e1, e2) {
  operator <- get(".Generic")
  if (operator %in% c("<", "<=", ">", ">=") &&
    (is.numeric(e1) || is.numeric(e2))) {
    stop(
      "It compares text with a number. To read a column as numbers ",
      "everywhere, name it in `lloq`, as in lloq = c(",
      attr(e1, "column") %||% attr(e2, "column"), " = 10)."
    )
  }
  match.fun(operator)(as.vector(e1), as.vector(e2))
}

#' Swap columns for their aliases wherever numbers are needed
#' @param code An expression or quosure, searched recursively.
#' @param aliases Character vector, named by column.
#' @param numeric Flag. Is `code` itself used as a number?
#' @noRd
with_aliases <- function(code, aliases, numeric = TRUE) {
  if (rlang::is_quosure(code)) {
    inner <- with_aliases(rlang::quo_get_expr(code), aliases, numeric)
    return(rlang::quo_set_expr(code, inner))
  }
  if (numeric && rlang::is_symbol(code, names(aliases))) {
    return(as.name(aliases[[as.character(code)]]))
  }
  if (is.call(code)) {
    parts <- as.list(code)[-1]
    wanted <- rep(needs_numbers(code), length(parts))
    if (rlang::is_call(code, selecting_calls)) wanted[1] <- numeric
    if (rlang::is_call(code, "c")) wanted[] <- numeric
    if (rlang::is_call(code, "ifelse")) wanted[-1] <- numeric
    given <- !vapply(parts, rlang::is_missing, NA)
    for (i in which(given & vapply(parts, is.language, NA))) {
      code[[i + 1]] <- with_aliases(parts[[i]], aliases, wanted[i])
    }
  }
  code
}

needs_numbers <- function(call) {
  has <- function(is_type) any(vapply(as.list(call)[-1], is_type, NA))
  if (rlang::is_call(call, c("==", "!="))) {
    return(has(is.numeric))
  }
  rlang::is_call(call, numeric_calls) && !has(is.character)
}

#' One column of results as numbers, announcing those that were replaced
#' @param values Atomic vector.
#' @param column String.
#' @param limits List from `check_visit_limits()`.
#' @return A list: the `number`s, and a `caution` or NULL.
#' @noRd
visit_assay <- function(values, column, limits) {
  limit <- function(given) {
    unname(c(if (is.null(names(given))) given else given[column], NA_real_)[1])
  }
  read <- apply_limits(
    parse_results(values, column), limit(limits$lloq), limit(limits$uloq),
    limits$fraction, seq_along(values)
  )
  counts <- list(
    n_results = sum(!is.na(read$number)), n_below = sum(read$below),
    n_above = sum(read$above)
  )
  said <- sprintf(
    "in column %s, %s", encodeString(column, quote = '"'),
    replacement_sentences(counts, limits$fraction)
  )
  if (!is.numeric(values) && any(grepl("[:/]", values))) {
    inform_vaxpower("Column {.val {column}} was read as titres: 1:40 is 40.")
  }
  for (sentence in said) inform_vaxpower("{capitalise(sentence)}")
  heavy <- counts$n_below + counts$n_above > counts$n_results / 5
  list(number = read$number, caution = if (heavy) {
    paste(
      paste(said, collapse = " Also "),
      "With over a fifth replaced, means and variances depend on the stand-in;",
      "a yes/no endpoint at a threshold within the limits does not."
    )
  })
}

#' The cautions that `summarise_visits()` left on some endpoints
#' @param data Data frame.
#' @param columns Character vector.
#' @noRd
visit_cautions <- function(data, columns) {
  left <- attr(data, "cautions", exact = TRUE)
  if (is.character(left)) {
    do.call(c, lapply(unique(left[names(left) %in% columns]), new_caution))
  }
}
