# Advice is a change to a result's recorded call. It is tried before it is
# offered, and worded from the change, so it cannot lead in a circle.

# Trying advice makes the table again, which printing should not wait long for.
advice_row_limit <- 50

#' The first advice that works, or NULL
#' @param x Result.
#' @param found List from `all_cautions()`.
#' @return A list: the `position` of the caution that offered it, its
#'   `sentence`, and the advised `call`.
#' @noRd
working_advice <- function(x, found = all_cautions(x)) {
  if (is.data.frame(x) && rows_made(x) > advice_row_limit) {
    return(NULL)
  }
  made <- origin_of(x)$call
  for (position in seq_along(found)) {
    advice <- first_advice(found[[position]], made, length(found) == 1)
    if (!is.null(advice)) {
      return(c(advice, list(position = position)))
    }
  }
}

#' @param caution One of `all_cautions()`.
#' @param made Call of the result that has it.
#' @param alone Flag. Is it the result's only caution?
#' @noRd
first_advice <- function(caution, made, alone) {
  known <- caution$tried && alone
  candidates <- lapply(caution$advice, changed_call, call = caution$call)
  for (changed in unique(candidates)) {
    call <- replace_call(made, caution$call, changed)
    if (!identical(call, made) && (known || is_sound_call(call))) {
      sentence <- advice_sentence(caution$call, changed)
      return(list(sentence = sentence, call = call))
    }
  }
}

# Bound tables have a call for each part.
changed_call <- function(call, changes) {
  parts <- as.list(call)
  if (rlang::is_call(call, "rbind")) {
    parts[-1] <- lapply(parts[-1], changed_call, changes)
  } else {
    for (name in names(changes)) parts[[name]] <- changes[[name]]
  }
  as.call(parts)
}

# An inherited caution's call is an argument of the result's own.
replace_call <- function(code, old, new) {
  if (identical(code, old)) {
    new
  } else if (is_recorded_call(code)) {
    as.call(lapply(as.list(code), replace_call, old, new))
  } else {
    code
  }
}

is_recorded_call <- function(code) {
  builders <- c("list", "data.frame", "rbind", getNamespaceExports(topenv()))
  rlang::is_call(code, builders)
}

# A data set that is recorded by name may have changed or gone, and printing
# must not run whatever made it.
stands_alone <- function(code) {
  if (is_recorded_call(code)) {
    all(vapply(as.list(code)[-1], stands_alone, NA))
  } else {
    !is.language(code) || rlang::is_call(code, c("function", "~"))
  }
}

# Does the call run, reach its power and have no caution?
is_sound_call <- function(call) {
  result <- if (stands_alone(call)) {
    tryCatch(
      suppressMessages(eval(call, topenv())),
      error = function(error) NULL, warning = function(warning) NULL
    )
  }
  if (!inherits(result, "vaxpower_result")) {
    return(FALSE)
  }
  figures <- whole_table(result)
  short <- figures[["power"]] < figures[["power_target"]] - 1e-9
  !any(short, na.rm = TRUE) && length(all_cautions(result)) == 0
}

advice_sentence <- function(call, changed) {
  while (rlang::is_call(call, "rbind")) {
    part <- match(FALSE, mapply(identical, as.list(call), as.list(changed)))
    call <- call[[part]]
    changed <- changed[[part]]
  }
  before <- as.list(call)[-1]
  after <- as.list(changed)[-1]
  given <- Filter(function(name) {
    !identical(after[[name]], before[[name]])
  }, names(after))
  dropped <- setdiff(names(before), names(after))
  rlang::local_options(scipen = 0)
  values <- vapply(after[given], deparse1, "")
  steps <- c(
    if (length(given) > 0) {
      paste("give", format_list(sprintf("`%s = %s`", given, values)))
    },
    if (length(dropped) > 0) {
      paste("leave out", format_list(sprintf("`%s`", dropped)))
    }
  )
  sprintf("In %s(), %s.", deparse(call[[1]]), paste(steps, collapse = ", and "))
}

#' Check `sizing`, which is crossed like any other argument
#' @param sizing Any object.
#' @noRd
check_sizing <- function(sizing) {
  check_choice(sizing, c("formula", "as_run"), single = FALSE, arg = "sizing")
}
