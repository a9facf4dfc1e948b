# The first, which is empty, leaves the argument out.
awkward_values <- alist(
  , NULL, NA, NA_real_, NA_character_, NaN, Inf, -Inf, numeric(), character(),
  0, -1, 1, 2, 0.5, 60, 1e-300, 1e-9, 1 - 1e-12, 1e9, 2^31, 1e300, -1e300,
  c(0.2, NA), c(3, 1), c(0.5, 0.5), c(a = 0.4), TRUE, "", "text", "{x}",
  c("a", "b"), "\xff", factor("a"), list(), list(0.5), matrix(1:4 / 5, 2),
  matrix(2), data.frame(), data.frame(a = 1), identity, globalenv(), 1i,
  as.raw(1), as.Date("2024-01-01"), quote(x), ~x
)

has_nan <- function(x) {
  if (is.list(x)) {
    any(vapply(unclass(x), has_nan, NA))
  } else {
    is.double(x) && any(is.nan(x))
  }
}

# NULL if the call gives a sound result or a package error; otherwise the fault.
fault_in <- function(call) {
  # A call that would hang becomes an error instead.
  setTimeLimit(elapsed = 120, transient = TRUE)
  on.exit(setTimeLimit())
  tryCatch(
    withCallingHandlers(
      {
        result <- tryCatch(eval(call), vaxpower_error = function(error) NULL)
        shown <- if (inherits(result, "vaxpower_result")) {
          c(utils::capture.output(print(result)), protocol_text(result))
        }
        if (has_nan(result)) stop("NaN in the result")
        if (any(grepl("\\b(NaN|NA)\\b", shown))) stop("NA in the text")
      },
      vaxpower_warning = function(warning) invokeRestart("muffleWarning"),
      message = function(message) invokeRestart("muffleMessage")
    ),
    error = conditionMessage, warning = conditionMessage
  )
}

# The faults from giving each argument of a call `count` awkward values in turn.
awkward_faults <- function(call, count) {
  name <- called_name(call)
  call <- match.call(get(name), call)
  faults <- character()
  for (arg in setdiff(names(formals(get(name))), "...")) {
    for (i in utils::head(sample(length(awkward_values)), count)) {
      parts <- as.list(call)
      parts[arg] <- if (i > 1) awkward_values[i]
      fault <- fault_in(as.call(parts))
      faults <- c(faults, sprintf(
        "%s(%s = %s): %s", name, arg, as.character(awkward_values[i]), fault
      ))
    }
  }
  faults
}
