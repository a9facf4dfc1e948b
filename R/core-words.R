# The protocol's own words for the outcome, the arms and the unit of time.
# protocol_text() sets them while it runs; elsewhere these give the usual words.
# They are users' labels, so never use what these return as a sprintf() format,
# and never capitalise() it.

#' Use a protocol's words until the caller returns
#' @param outcome,time_unit Strings or NULL.
#' @param arms Character vector of two, or NULL.
#' @param frame Environment of the caller.
#' @noRd
local_words <- function(outcome = given_word("outcome"),
                        arms = given_word("arms"),
                        time_unit = given_word("time_unit"),
                        frame = parent.frame()) {
  words <- list(outcome = outcome, arms = arms, time_unit = time_unit)
  rlang::local_options(vaxpower.words = words, .frame = frame)
}

given_word <- function(name) {
  getOption("vaxpower.words")[[name]]
}

check_words <- function(x, count, wanted, arg = caller_arg(x)) {
  if (!is.null(x)) {
    valid <- is.character(x) && all(validEnc(x)) &&
      all(length(x) == count, grepl("\\S", x), !duplicated(x))
    gsub("\\s*[\r\n]\\s*", " ", check_that(valid, x, wanted, arg))
  }
}

check_arm_words <- function(arms) {
  words <- check_words(arms, 2, "two different labels, vaccine and control")
  roles <- c("vaccine", "control")
  if (setequal(names(arms), roles)) words <- words[match(roles, names(arms))]
  if (!is.null(words)) stats::setNames(words, roles)
}

#' Use a plan's own unit of time, which a protocol may not turn into another
#' @param unit String or NULL.
#' @param frame Environment of the caller.
#' @noRd
local_time_unit <- function(unit, frame = parent.frame()) {
  given <- given_word("time_unit")
  if (length(unique(tolower(sub("s$", "", c(unit, given))))) > 1) {
    abort_vaxpower(c(
      "{.arg time_unit} is {.val {given}}, but the plan is in {.val {unit}}.",
      i = "It names the unit, and converts nothing."
    ), "time_unit", given)
  }
  local_words(time_unit = given %||% unit, frame = frame)
}

#' "placebo", or the usual word
#' @param arm Character vector, of "vaccine" and "control".
#' @param default Character vector. The words when the protocol gives none.
#' @noRd
arm_word <- function(arm, default = arm) {
  unname(given_word("arms")[arm]) %||% default
}

# "the placebo arm"
arm_name <- function(arm) {
  paste("the", arm_word(arm), "arm")
}

outcome_word <- function(default) {
  given_word("outcome") %||% default
}

# " of malaria" or " against malaria", or nothing.
of_outcome <- function(preposition = "of") {
  outcome <- given_word("outcome")
  if (is.null(outcome)) "" else paste("", preposition, outcome)
}

# "year", or NULL.
unit_word <- function() {
  if (!is.null(given_word("time_unit"))) {
    sub("(..)s$", "\\1", given_word("time_unit"))
  }
}

# "0.5 years" or "0.5 time units"
time_phrase <- function(x, format = format_number) {
  format_quantity(x, unit_word() %||% "time unit", format)
}

# "per person-year" or "per unit of person-time"
per_person_time <- function() {
  unit <- unit_word()
  if (is.null(unit)) "per unit of person-time" else paste0("per person-", unit)
}

# "2,214 person-years" or "2,214 units of person-time"
person_time_phrase <- function(x, format = format_number) {
  if (is.null(unit_word())) {
    paste(format_quantity(x, "unit", format), "of person-time")
  } else {
    format_quantity(x, paste0("person-", unit_word()), format)
  }
}

#' Paragraphs, opened by any of the protocol's words that they have no place for
#' @param text Character vector.
#' @noRd
with_unused_words <- function(text) {
  unused <- function(words) {
    length(words) > 0 && !any(vapply(words, function(word) {
      any(grepl(word, text, fixed = TRUE))
    }, NA))
  }
  arms <- given_word("arms")
  opening <- c(
    if (unused(arms)) {
      sprintf("The vaccine is %s, and the control is %s.", arms[1], arms[2])
    },
    if (unused(given_word("outcome"))) {
      sprintf("The outcome is %s.", given_word("outcome"))
    }
  )
  text[1] <- paste(c(opening, text[1]), collapse = " ")
  text
}
