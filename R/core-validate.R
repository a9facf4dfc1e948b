#' Check this installation against reference figures
#'
#' Recomputes figures from publications, trial protocols, other programs and
#' independent calculations, and compares each with its reference. It takes
#' about two seconds, and leaves the random state as it was.
#'
#' A figure's tolerance is half a unit in its last printed digit, or wider where
#' the reference has numerical or Monte Carlo error of its own. Where a source
#' has a misprint, the package is held to the corrected value instead, and the
#' row gives the reason. The figures are in
#' `system.file("validation", "figures.csv", package = "vaxpower")`.
#'
#' @param ... Must be empty.
#' @return A data frame of class `vaxpower_validation`, with a row for each
#'   figure:
#'
#' * `topic`, `source`, `figure`: what it is, and where it comes from.
#' * `published`: the reference value, as its source gives it.
#' * `corrected`, `reason`: for a known misprint, the right value and the cause.
#' * `value`: this installation's value.
#' * `difference`, `tolerance`: `value` less the reference, and the most that it
#'   may be on either side.
#' * `verdict`: `"pass"`; `"misprint"` if `value` agrees with `corrected`; or
#'   `"fail"`.
#' * `call`, `extract`: the code, in which `x` is the result of `call`.
#' @seealso `vignette("validation")`.
#' @examples
#' checks <- validate_package()
#' table(checks$verdict)
#' @concept core
#' @order 1
#' @export
validate_package <- function(...) {
  check_dots(...)
  figures <- utils::read.csv(
    system.file("validation", "figures.csv", package = "vaxpower"),
    na.strings = ""
  )
  new_table(
    judge_figures(figures),
    class = "vaxpower_validation", call = record_call("validate_package")
  )
}

#' Recompute each figure, and give it a verdict
#' @param figures Data frame, laid out as figures.csv is.
#' @noRd
judge_figures <- function(figures) {
  figures$value <- NA_real_
  for (call in unique(figures$call)) {
    rows <- which(figures$call == call)
    # One broken call must not hide the other verdicts.
    figures$value[rows] <- tryCatch(
      recompute_figures(call, figures$extract[rows]),
      error = function(error) NA_real_
    )
  }
  misprint <- !is.na(figures$corrected)
  figures$difference <- figures$value -
    ifelse(misprint, figures$corrected, figures$published)
  agrees <- abs(figures$difference) <= figures$tolerance
  figures$verdict <- ifelse(misprint, "misprint", "pass")
  figures$verdict[!agrees %in% TRUE] <- "fail"
  figures[c(
    "topic", "source", "figure", "published", "corrected", "value",
    "difference", "tolerance", "verdict", "reason", "call", "extract"
  )]
}

recompute_figures <- function(call, extracts) {
  scope <- rlang::env(environment(recompute_figures), pnorm = stats::pnorm)
  scope$x <- suppressMessages(eval(str2lang(call), scope))
  vapply(extracts, function(code) eval(str2lang(code), scope), 0)
}
