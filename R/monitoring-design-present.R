# A chance that is exactly nil is shown as such.
format_chance <- function(x) {
  replace(format_posterior(x), which(x == 0), "0")
}

look_fields <- function(...) {
  z <- function(x) format_fixed(x, 3)
  fields(
    look = field("look", format_count),
    efficacy_cases = field("succeed if <=", format_count),
    futility_cases = field("futile if >=", format_count),
    ve_at_bound = field("efficacy at bound", format_efficacy),
    harm_cases = field("harm if >=", format_count),
    ve_at_z = field("efficacy at z", format_efficacy),
    z_efficacy = field("efficacy z", z),
    z_futility = field("futility z", z),
    alpha_nominal = field("nominal alpha", format_level),
    alpha_spent = field("alpha spent", format_chance),
    power_cumulative = field("cumulative power", format_power),
    success_threshold = field("posterior above", format_threshold),
    ...
  )
}

format_threshold <- function(x) {
  format_number(x, 14)
}

#' @export
report.vaxpower_design <- function(x) {
  x <- check_design(x, "x")
  row <- design_row(x)
  kind <- design_kind(x$kind)
  rules <- rule_phrases(x)
  new_report(
    paste(
      "Vaccine efficacy trial, monitored by",
      if (has_levels(x$rule[["efficacy"]])) "nominal levels" else kind$title
    ),
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0, x[["control"]]),
      Method = if (stated_test(x) %in% c("log_rank", "person_time")) {
        capitalise(sub("^the ", "", design_test_phrase(x)))
      },
      Efficacy = capitalise(rules[[1]]),
      Futility = capitalise(if (has_futility(x)) rules[[2]] else "no bound"),
      Harm = if (!is.null(x[["harm"]])) joined_harm_phrase(x$harm),
      Level = level_detail(x$alpha, x$sides),
      Assumptions = capitalise(field_phrase(row, c(
        "ve", "risk", "rate", "follow_up", "accrual", "loss_rate", "ratio",
        "dropout", "unevaluable"
      ), hypothesis_fields(x))),
      Cases = paste0(
        format_count(x$events), " at most, with ",
        format_quantity(nrow(x$looks), "look"),
        "; the trial runs until a bound or that count is reached"
      ),
      Stable = capitalise(dips_phrase(x)),
      `Type I error` = paste0(
        if (x$sides == 2) "One-sided ", design_error_phrase(x)
      ),
      Power = power_finding(row),
      `As run` = as_run_detail(stated_row(x), FALSE),
      `Exact test` = exact_test_phrase(x)
    ),
    tables = c(
      bounds_tables(x),
      list("If the trial runs to its final count" = arm_table(row))
    ),
    notes = if (is_normal_theory(x)) {
      cox_risk_note(list2DF(x[names(x) %in% c("method", "ve", "risk")]))
    }
  )
}

bounds_tables <- function(x) {
  looks <- x$looks
  looks$futility_level <- futility_levels(x)
  if (!is.null(x[["ve0_interim"]])) {
    looks$ve0 <- ifelse(looks$events < x$events, x$ve0_interim, x$ve0)
  }
  # Of many looks, the last and those at which a bound changes.
  bounds <- paste(looks$efficacy_cases, looks$futility_cases)
  shown <- bounds != c("", utils::head(bounds, -1)) |
    looks$events == x$events | nrow(looks) <= most_listed_looks
  scale <- observed_scale(x)
  word <- sub("relative ", "", scale$word)
  vocabulary <- hypothesis_fields(x, look_fields(
    ve_at_bound = field(paste(word, "at bound"), scale$format),
    ve_at_z = field(paste(word, "at z"), scale$format),
    futility_level = field("futile if p >=", format_futility_level)
  ))
  table <- function(...) {
    field_table(looks[shown, ], c("look", "events", ...), vocabulary)
  }
  test <- stated_test(x)
  if (test == "person_time") {
    vocabulary$alpha_nominal <- field("succeed if p <=", format_success_level)
  }
  splits <- c("efficacy_cases", "futility_cases", "ve_at_bound")
  bounded <- switch(test,
    log_rank = list(
      "the log-rank statistic", c("z_efficacy", "z_futility", "ve_at_z")
    ),
    person_time = list("the one-sided p-value given person-time", NULL),
    list("the cases in the vaccine arm", c(splits, "success_threshold"))
  )
  tables <- list(
    table(
      bounded[[2]], "ve0", "alpha_nominal",
      if (test == "person_time") "futility_level", "alpha_spent",
      "power_cumulative"
    ),
    "The exact test at those levels, as cases in the vaccine arm" =
      if (test == "log_rank" && !states_person_time(x)) table(splits)
  )
  names(tables)[1] <- paste0(
    "Bounds on ", bounded[[1]],
    if (!all(shown)) ", at the looks where they change"
  )
  c(tables, harm_steps_table(x))
}

# The p-values at and above which the interim looks are futile. A rule on an
# estimate or limit needs none.
futility_levels <- function(x) {
  levels <- interim_only(stats::pnorm(-x$looks$z_futility))
  replace(levels, has_futility_limit(x), NA)
}

# A level may be the p-value of the bound's own split, so it is rounded away
# from the splits that it stops.
format_success_level <- function(x, side = 1) {
  unit <- side * 10^(floor(log10(x)) - 3)
  format_number(ceiling(x / unit - 1e-6) * unit, 4)
}

format_futility_level <- function(x) {
  format_success_level(x, side = -1)
}

most_listed_looks <- 20

dips_phrase <- function(x) {
  if (isTRUE(x[["events_stable"]] > x$events)) {
    paste(
      "power dips below the target at some larger counts, and holds from",
      format_count(x$events_stable), "cases"
    )
  }
}

is_sized_as_run <- function(x) {
  identical(x[["sizing"]], "as_run")
}

has_futility <- function(x) {
  !all(is.na(utils::head(x$looks$futility_cases, -1)))
}
