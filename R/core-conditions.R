#' Signal a package error, warning or message
#'
#' The message is a cli template: a headline, then "x" for what was found and
#' "i" for a hint. Users' text must go in through `{}`, never by pasting.
#' @param message Character vector.
#' @param arg String. The argument at fault.
#' @param value Any object. What that argument held.
#' @param env Environment in which the template is evaluated.
#' @noRd
abort_vaxpower <- function(message, arg = NULL, value = NULL,
                           env = parent.frame()) {
  cli::cli_abort(
    message,
    class = "vaxpower_error", arg = arg, value = value,
    call = entry_call(), .envir = env
  )
}

warn_vaxpower <- function(message, env = parent.frame()) {
  cli::cli_warn(message, class = "vaxpower_warning", .envir = env)
}

inform_vaxpower <- function(message, env = parent.frame()) {
  cli::cli_inform(message, class = "vaxpower_message", .envir = env)
}

# The user's own call: the last of the unbroken run of package frames, counted
# back through the callers. Errors then name it, however deep they arise.
entry_call <- function() {
  package <- environment(entry_call)
  parents <- sys.parents()
  frame <- sys.nframe()
  entry <- NULL
  while (frame > 0) {
    if (identical(environment(sys.function(frame)), package)) {
      entry <- sys.call(frame)
    }
    frame <- if (parents[frame] < frame) parents[frame] else 0
  }
  entry
}

#' Stop unless a suggested package is installed
#' @param package String.
#' @param purpose String that completes "is needed to".
#' @noRd
require_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort_vaxpower(c(
      "The {.pkg {package}} package is needed to {purpose}.",
      i = "Install it with {.code install.packages(\"{package}\")}."
    ))
  }
}

#' A hint that names the choice nearest a misspelt word, or NULL
#' @param word String.
#' @param choices Character vector.
#' @noRd
spelling_hint <- function(word, choices) {
  if (length(choices) == 0 || is.na(word) || !validEnc(word)) {
    return(NULL)
  }
  choices <- choices[!is.na(choices) & validEnc(choices)]
  distance <- utils::adist(word, choices, ignore.case = TRUE)[1, ]
  if (!any(distance <= max(2, nchar(word) / 3))) {
    return(NULL)
  }
  nearest <- choices[which.min(distance)]
  c(i = paste0("Did you mean `", protect_braces(nearest), "`?"))
}

#' Make text safe to paste into a cli template
#' @param text Character vector.
#' @noRd
protect_braces <- function(text) {
  gsub("([{}])", "\\1\\1", text)
}
