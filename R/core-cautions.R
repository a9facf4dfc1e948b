#' What a result's figures leave unsaid
#'
#' A figure from this package is true of the trial as described, or a caution
#' says that it is not. A caution gives the true figure where it can, and the
#' argument that mends it. Printing, knitting and [protocol_text()] all end with
#' the cautions, word for word. Those of a model, cohort or design pass to the
#' results made from it.
#'
#' @section Thresholds:
#' A result is cautioned when the test that it names, in the trial that it
#' describes, has
#'
#' * a power more than 2 percentage points from the one stated; or
#' * a one-sided type I error more than 0.005 above its level.
#'
#' The true figures are sums over every outcome where that is possible. Each
#' function's help lists its other cautions, with their thresholds, and
#' `vignette("validation")` reports how often designs are right, cautioned and
#' wrong.
#'
#' @section Edited results:
#' A result's rows may be subset, sorted or bound, and columns may be added. If
#' its own values are changed, it prints as plain data with a caution, and
#' `plot()` and [protocol_text()] refuse it. An edited plan or serotype model
#' can still be passed on, since it only states assumptions. A result saved by
#' version 0.1.0 is taken to be unedited when it is opened.
#'
#' @param x A result from this package.
#' @return A character vector, which is empty for a sound result.
#' @examples
#' cautions(power_efficacy(0.7, 0.2, power = 0.9))
#' cautions(power_efficacy(0.94, power = 0.9, method = "schoenfeld"))
#' @concept core
#' @export
cautions <- function(x) {
  check_result(x, editable = "vaxpower_result")
  if (!inherits(x, assumption_classes) && is_edited(x)) {
    return(edit_caution(x))
  }
  own <- gsub("\n +", " ", own_cautions(own_part(x)))
  unique(c(sprintf("Caution: %s", own), attr(x, "origin")$cautions))
}

power_tolerance <- 0.02
level_tolerance <- 0.005

#' A result's own cautions
#'
#' Each completes "Caution: ". A method compares stored values and computes
#' nothing; a result saved by an earlier release may lack newer ones.
#' @param x Result.
#' @noRd
own_cautions <- function(x) {
  UseMethod("own_cautions")
}

#' @export
own_cautions.vaxpower_result <- function(x) {
  character()
}

#' One caution for all the rows of a table that earn it, or NULL
#' @param x Result table.
#' @param excess Numeric or logical vector, or NULL. How far each row is past
#'   the threshold; rows above zero are cautioned.
#' @param sentence Function from the worst `scenario_row()` to a string that
#'   completes "Caution: ".
#' @noRd
row_caution <- function(x, excess, sentence) {
  rows <- which(excess > 0)
  if (length(rows) == 0) {
    return(NULL)
  }
  worst <- rows[which.max(excess[rows])]
  text <- sentence(scenario_row(x, worst))
  if (nrow(x) == 1) {
    return(text)
  }
  others <- format_count(setdiff(rows, worst))
  paste0(
    "in scenario ", format_count(worst), ", ", text,
    if (length(others) > 5) {
      paste(" So too in", format_count(length(others)), "other scenarios.")
    } else if (length(others) > 0) {
      paste0(
        " So too in scenario", if (length(others) > 1) "s", " ",
        format_list(others), "."
      )
    }
  )
}

#' Cautions for rows whose true power or type I error is not as stated
#' @param x Result table with `power`, `alpha` and `sides`.
#' @param power,alpha Numeric vectors or NULL. The true figures; NA passes.
#' @param remedy Function from a `scenario_row()` to the sentence that says
#'   which argument mends it.
#' @param basis String. How the true figures were found.
#' @noRd
departure_cautions <- function(x, power, alpha, remedy,
                               basis = "summed over every outcome") {
  rows <- as.data.frame(x)
  rows$true_power <- power
  rows$true_alpha <- alpha
  level <- x$alpha / x$sides
  c(
    row_caution(rows, alpha - level - level_tolerance, function(row) {
      sprintf(
        "the one-sided type I error, %s, is %s and not the stated %s. %s",
        basis, format_level(row$true_alpha),
        format_number(row$alpha / row$sides, 4), remedy(row)
      )
    }),
    row_caution(rows, abs(power - x$power) - power_tolerance, function(row) {
      sprintf(
        "the power, %s, is %s and not the stated %s. %s", basis,
        format_power(row$true_power), format_power(row$power), remedy(row)
      )
    })
  )
}
