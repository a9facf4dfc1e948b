#' What the R side knows of a method
#' @param label String. Its name in a table.
#' @param test String. The analysis, as a protocol would name it.
#' @param model String. How cases arise: "counted" (Poisson), "binary" (a risk),
#'   "timed" (a hazard) or "recurrent".
#' @param sizes String. What its formula is for: "cases", "participants" after a
#'   fixed follow-up, or "none" for an exact test of two risks.
#' @param log_scale Flag. If so, it has no value at an efficacy of 1.
#' @param equal_risks Flag. If so, its null hypothesis is an efficacy of 0.
#' @noRd
efficacy_method <- function(label, test, model = "binary",
                            sizes = "participants", log_scale = FALSE,
                            equal_risks = FALSE) {
  as.list(environment())
}

cox_method <- function(label, sizing) {
  test <- "the score (log-rank) test of a Cox proportional hazards model"
  test <- paste0(test, ", sized by ", sizing)
  efficacy_method(label, test, "timed", "cases", log_scale = TRUE)
}

# Each has an entry of the same name in src/efficacy/efficacy_methods.c.
efficacy_methods <- list(
  exact = efficacy_method(
    "Exact", "the exact conditional binomial test of the case split",
    "counted", "cases"
  ),
  binomial_z = efficacy_method(
    "Binomial z", "the normal approximation to the binomial case split",
    "counted", "cases"
  ),
  rate_difference = efficacy_method(
    "Rate difference", "the Wald test that compares two Poisson rates",
    "counted"
  ),
  modified_poisson = efficacy_method(
    "Modified Poisson", "Poisson regression with robust variance (Zou)",
    log_scale = TRUE
  ),
  lachin_foulkes = cox_method("Lachin-Foulkes", "Lachin and Foulkes's method"),
  schoenfeld = cox_method("Schoenfeld", "Schoenfeld's formula"),
  farrington_manning = efficacy_method(
    "Farrington-Manning", "the Farrington-Manning score test of the risk ratio"
  ),
  negative_binomial = efficacy_method(
    "Negative binomial", paste(
      "the Wald test of negative binomial regression, sized by Zhu and",
      "Lakkis's method"
    ), "recurrent",
    log_scale = TRUE
  ),
  wald = efficacy_method(
    "Wald", "the Wald test of the difference in risks, with unpooled variance",
    equal_risks = TRUE
  ),
  fleiss = efficacy_method(
    "Fleiss", "the chi-squared test with Yates's continuity correction",
    equal_risks = TRUE
  ),
  fisher = efficacy_method(
    "Fisher", "Fisher's exact test",
    sizes = "none", equal_risks = TRUE
  ),
  chan_zhang = efficacy_method(
    "Chan-Zhang",
    "the exact unconditional interval of Chan and Zhang for the risk ratio",
    sizes = "none"
  )
)

#' One property of each of some methods
#' @param method Character vector of method names.
#' @param property String. An argument of `efficacy_method()`.
#' @noRd
efficacy_property <- function(method, property) {
  values <- lapply(efficacy_methods, `[[`, property)
  unlist(values, use.names = FALSE)[match(method, names(values))]
}

# The arguments that belong to the methods of one model.
model_arguments <- c(
  accrual = "timed", loss_rate = "timed", dispersion = "recurrent"
)
