# Safety trials in plain R.

safety_methods <- c(
  "exact", "fisher", "farrington_manning", "miettinen_nurminen", "wald",
  "fleiss", "chan_zhang"
)

given_value <- function(x, name) {
  if (isTRUE(x[[name]] > 0)) x[[name]]
}

# The most likely risks under the null, by bisecting the likelihood's slope.
restricted_risks <- function(x1, n1, x0, n0, design) {
  margin <- given_value(design, "margin") %||% 0
  ratio <- given_value(design, "relative_risk0") %||% 1
  low <- 0 * x1
  high <- low + min(1, (1 - margin) / ratio)
  for (step in 1:48) {
    p0 <- (low + high) / 2
    p1 <- ratio * p0 + margin
    rising <- ratio * (x1 / p1 - (n1 - x1) / (1 - p1)) +
      x0 / p0 - (n0 - x0) / (1 - p0) > 0
    low[rising] <- p0[rising]
    high[!rising] <- p0[!rising]
  }
  list(vaccine = p1, control = p0)
}

plain_safety_p <- function(x1, x0, design) {
  n1 <- design$n_vaccine
  n0 <- design$n_control
  harm <- design$aim == "detect"
  ratio <- given_value(design, "relative_risk0") %||% 1
  if (design$method == "exact") {
    odds <- design$ratio * ratio
    return(pbinom(x1 - harm, x1 + x0, odds / (1 + odds), !harm))
  }
  if (design$method == "fisher") {
    return(phyper(x1 - harm, n1, n0, x1 + x0, !harm))
  }
  null <- if (design$method == "wald") {
    list(vaccine = x1 / n1, control = x0 / n0)
  } else {
    restricted_risks(x1, n1, x0, n0, design)
  }
  variance <- null$vaccine * (1 - null$vaccine) / n1 +
    ratio^2 * null$control * (1 - null$control) / n0
  if (design$method == "miettinen_nurminen") {
    variance <- variance * (n1 + n0) / (n1 + n0 - 1)
  }
  excess <- x1 / n1 - ratio * x0 / n0 - (given_value(design, "margin") %||% 0)
  if (design$method == "fleiss") {
    excess <- excess - (if (harm) 1 else -1) * (1 / n1 + 1 / n0) / 2
  }
  pnorm(ifelse(excess == 0, 0, excess / sqrt(variance)), lower.tail = !harm)
}

plain_safety_risk <- function(design) {
  given_value(design, "risk") %||% if (design$method == "exact") {
    design$rate * design$follow_up
  } else {
    1 - exp(-design$rate * design$follow_up)
  }
}

# The chance of rejecting after a fixed follow-up, over both arms' counts.
plain_safety_chance <- function(design, vaccine = NULL) {
  risk <- plain_safety_risk(design)
  counted <- design$method == "exact" && is.null(given_value(design, "risk"))
  arm <- function(size, risk) {
    counts <- 0:(3 * size * risk + 40)
    terms <- dpois(counts, size * risk)
    if (!counted) terms <- dbinom(counts, size, risk)
    list(counts = counts[terms > 1e-13], terms = terms[terms > 1e-13])
  }
  one <- arm(design$n_vaccine, vaccine %||% (design$relative_risk * risk))
  other <- arm(design$n_control, risk)
  chance <- outer(one$terms, other$terms)
  likely <- which(chance > 1e-14, arr.ind = TRUE)
  design$ratio <- design$n_vaccine / design$n_control
  p <- plain_safety_p(
    one$counts[likely[, 1]], other$counts[likely[, 2]], design
  )
  level <- design$alpha / design$sides * (1 + 1e-12)
  sum(chance[likely][p <= level])
}

run_safety_trials <- function(x, nsim = 4000) {
  design <- as.list(x)
  risk <- plain_safety_risk(design)
  null <- (given_value(design, "relative_risk0") %||% 1) * risk +
    (given_value(design, "margin") %||% 0)
  if (design$ends == "follow_up") {
    return(list(
      power = plain_safety_chance(design),
      alpha = if (null <= 1) plain_safety_chance(design, null) else NA
    ))
  }
  waiting <- function(relative_risk) {
    counts <- simulate_arm_counts(design, 1 - relative_risk, nsim)
    mean(plain_safety_p(counts[, 1], counts[, 2], design) <= design$alpha)
  }
  list(
    power = waiting(design$relative_risk),
    alpha = waiting(design$relative_risk0), nsim = nsim
  )
}

draw_safety_design <- function(...) {
  incidence <- log_uniform(0.001, 0.9)
  do.call(power_safety, c(
    one_of(list(risk = incidence), list(rate = incidence, follow_up = 1)),
    list(power = one_of(0.8, 0.9), ratio = one_of(1, 1, 0.5, 2, 3), ...),
    list(sizing = one_of("formula", "formula", "as_run"))
  ))
}
