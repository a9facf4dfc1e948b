#' What the R side knows of a method
#' @param label String. Its name in a table.
#' @param test String. The analysis, as a protocol would name it.
#' @param model String. How cases arise: "counted" (Poisson), "binary" (a risk),
#'   "timed" (a hazard) or "recurrent".
#' @param log_scale Flag. If so, it has no value at an efficacy of 1.
#' @param fixed Flag. If so, the trial always ends after a fixed follow-up.
#' @noRd
efficacy_method <- function(label, test, model = "counted", log_scale = FALSE,
                            fixed = FALSE) {
  list(
    label = label, test = test, model = model, log_scale = log_scale,
    fixed = fixed
  )
}

cox_method <- function(label, sizing) {
  test <- paste(
    "the score (log-rank) test of a Cox proportional hazards model, sized by",
    sizing
  )
  efficacy_method(label, test, "timed", log_scale = TRUE)
}

# Each has an entry of the same name in src/efficacy/efficacy_methods.c.
efficacy_methods <- list(
  exact = efficacy_method(
    "Exact", "the exact conditional binomial test of the case split"
  ),
  binomial_z = efficacy_method(
    "Binomial z", "the normal approximation to the binomial case split"
  ),
  rate_difference = efficacy_method(
    "Rate difference", "the Wald test that compares two Poisson rates"
  ),
  modified_poisson = efficacy_method(
    "Modified Poisson", "Poisson regression with robust variance (Zou)",
    "binary",
    log_scale = TRUE
  ),
  lachin_foulkes = cox_method("Lachin-Foulkes", "Lachin and Foulkes's method"),
  schoenfeld = cox_method("Schoenfeld", "Schoenfeld's formula"),
  farrington_manning = efficacy_method(
    "Farrington-Manning", "the Farrington-Manning score test of the risk ratio",
    "binary"
  ),
  negative_binomial = efficacy_method(
    "Negative binomial",
    paste(
      "the Wald test of negative binomial regression, sized by Zhu and",
      "Lakkis's method"
    ), "recurrent",
    log_scale = TRUE
  )
)

# These have no formula in the cases, so no design with interim looks uses them.
two_risk_methods <- list(
  fisher = efficacy_method(
    "Fisher", "Fisher's exact test", "binary",
    fixed = TRUE
  ),
  chan_zhang = efficacy_method(
    "Chan-Zhang",
    "the exact unconditional interval of Chan and Zhang for the risk ratio",
    "binary",
    fixed = TRUE
  )
)

efficacy_method_names <- names(c(efficacy_methods, two_risk_methods))

efficacy_properties <- lapply(
  stats::setNames(nm = names(efficacy_methods$exact)),
  function(property) {
    methods <- c(efficacy_methods, two_risk_methods)
    unlist(lapply(methods, `[[`, property), use.names = FALSE)
  }
)

#' One property of each of some methods
#' @param method Character vector of method names.
#' @param property String. An argument of `efficacy_method()`.
#' @noRd
efficacy_property <- function(method, property) {
  efficacy_properties[[property]][match(method, efficacy_method_names)]
}

# The arguments that belong to the methods of one model.
model_arguments <- c(
  accrual = "timed", loss_rate = "timed", dispersion = "recurrent"
)
