#' The call that remakes a result
#'
#' Gives the code behind a result, for a protocol's appendix or an audit. The
#' arguments appear as values, to 15 digits, and not as the variables that held
#' them, so the code stands alone. A design, model or plan passed as an argument
#' appears as its own call, and a simulation shows the seed that it used. Data
#' sets of more than 200 cells appear by name.
#'
#' @param x A result from this package.
#' @return A string of R code. A comment on its first line gives the package
#'   version that made the result, and says if rows were later subset or edited.
#' @examples
#' wanted <- 0.9
#' cat(remake_call(power_efficacy(ve = 0.6, ve0 = 0.3, power = wanted)))
#' @export
remake_call <- function(x) {
  check_result(x)
  origin <- attr(x, "origin")
  paste(c(
    paste0(
      "# vaxpower ", origin$version,
      if (is_edited(x)) "; the result was then subset or edited"
    ),
    trimws(deparse(origin$call, width.cutoff = 60), "right")
  ), collapse = "\n")
}

#' The caller's call, with values in place of expressions
#'
#' Call it before any argument is changed. `threads` is left out, because it
#' never changes a result.
#' @param name String. The caller's exported name.
#' @noRd
record_call <- function(name) {
  env <- parent.frame()
  formal <- setdiff(names(formals(sys.function(sys.parent()))), "threads")
  arguments <- list()
  for (arg in setdiff(formal, "...")) {
    if (!eval(call("missing", as.name(arg)), env)) {
      written <- eval(call("substitute", as.name(arg)), env)
      arguments[arg] <- list(recorded_value(env[[arg]], written, arg))
    }
  }
  as.call(c(as.name(name), arguments))
}

#' An argument as code that holds no environment and no large data
#' @param value Any object.
#' @param written The expression that the user wrote for it.
#' @param arg String. The argument's name.
#' @noRd
recorded_value <- function(value, written, arg) {
  if (inherits(value, "vaxpower_result") && !is_edited(value)) {
    attr(value, "origin")$call
  } else if (is.function(value) || inherits(value, "formula")) {
    tryCatch(
      str2lang(paste(deparse(value), collapse = "\n")),
      error = function(error) as.name(arg)
    )
  } else if (is.data.frame(value) && prod(dim(value)) > 200) {
    if (is.language(written)) written else as.name(arg)
  } else if (is.list(value)) {
    recorded_list(value, arg)
  } else if (is.atomic(value) || is.null(value)) {
    value
  } else {
    as.name(arg)
  }
}

recorded_list <- function(value, arg) {
  parts <- lapply(unclass(value), recorded_value, NULL, arg)
  if (!is.data.frame(value)) {
    return(as.call(c(quote(list), parts)))
  }
  renamed <- !identical(names(value), make.names(names(value)))
  as.call(c(quote(data.frame), parts, if (renamed) c(check.names = FALSE)))
}
