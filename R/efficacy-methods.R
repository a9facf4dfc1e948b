#' What the R side knows of a method
#' @param label String. Its name in a table.
#' @param test String. The analysis, as a protocol would name it.
#' @param needs String. The incidence that it needs: "nothing", "risk" (or a
#'   rate and follow-up, to give one) or "rate" (with follow-up).
#' @param takes Character vector. Arguments that are its alone.
#' @param log_scale Flag. If so, it has no value at an efficacy of 1.
#' @noRd
efficacy_method <- function(label, test, needs = "nothing",
                            takes = character(), log_scale = FALSE) {
  list(
    label = label, test = test, needs = needs, takes = takes,
    log_scale = log_scale
  )
}

# Each has a power function of the same name in src/efficacy_methods.c.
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
    needs = "risk", log_scale = TRUE
  ),
  lachin_foulkes = efficacy_method(
    "Lachin-Foulkes",
    "a Cox proportional hazards model, sized by Lachin and Foulkes's method",
    takes = c("accrual", "loss_rate"), log_scale = TRUE
  ),
  schoenfeld = efficacy_method(
    "Schoenfeld",
    "a Cox proportional hazards model, sized by Schoenfeld's formula",
    log_scale = TRUE
  ),
  farrington_manning = efficacy_method(
    "Farrington-Manning", "the Farrington-Manning score test of the risk ratio",
    needs = "risk"
  ),
  negative_binomial = efficacy_method(
    "Negative binomial",
    "negative binomial regression, sized by Zhu and Lakkis's method",
    needs = "rate", takes = "dispersion", log_scale = TRUE
  )
)

#' One property of each of some methods
#' @param method Character vector of method names.
#' @param property String. A single-valued property.
#' @noRd
efficacy_property <- function(method, property) {
  unname(unlist(lapply(efficacy_methods, `[[`, property))[method])
}

# The arguments that belong to one method.
own_arguments <- function() {
  unlist(lapply(efficacy_methods, `[[`, "takes"), use.names = FALSE)
}

method_taking <- function(arg) {
  names(Filter(function(method) arg %in% method$takes, efficacy_methods))
}
