# Plain versions of the monitoring calculations, which share no code with the
# package.

plain_share <- function(ve, ratio = 1) {
  ratio * (1 - ve) / (1 + ratio * (1 - ve))
}

# The distribution of vaccine-arm cases, from 0, after more cases.
plain_step <- function(mass, added, share) {
  chances <- stats::dbinom(0:added, added, share)
  moved <- numeric(length(mass) + added)
  for (more in 0:added) {
    cases <- seq_along(mass) + more
    moved[cases] <- moved[cases] + chances[more + 1] * mass
  }
  moved
}

# The chances of each stop at each look. `share` may differ by look.
plain_chances <- function(looks, share, futility = TRUE, from = c(0, 0)) {
  share <- rep_len(share, nrow(looks))
  added <- diff(c(from[2], looks$events))
  mass <- c(rep(0, from[1]), 1)
  chances <- matrix(0, nrow(looks), 2)
  for (k in seq_len(nrow(looks))) {
    mass <- plain_step(mass, added[k], share[k])
    cases <- seq_along(mass) - 1
    wins <- which(cases <= looks$efficacy_cases[k])
    loses <- which(futility & cases >= looks$futility_cases[k])
    chances[k, ] <- c(sum(mass[wins]), sum(mass[loses]))
    mass[c(wins, loses)] <- 0
  }
  list(efficacy = chances[, 1], futility = chances[, 2])
}

plain_error <- function(looks, design, ratio = design$ratio) {
  share <- plain_share(design$ve0, ratio)
  sum(plain_chances(looks, share, design$binding)$efficacy)
}

plain_obf <- function(t, alpha = 0.025) {
  2 * stats::pnorm(stats::qnorm(alpha / 2) / sqrt(t))
}

# The largest splits within cumulative allowances, without futility.
plain_spending_bounds <- function(events, allowed, share) {
  mass <- 1
  spent <- 0
  bounds <- rep(NA_real_, length(events))
  for (k in seq_along(events)) {
    mass <- plain_step(mass, diff(c(0, events))[k], share)
    fits <- which(spent + cumsum(mass) <= allowed[k])
    if (length(fits) > 0) bounds[k] <- max(fits) - 1
    spent <- spent + sum(mass[fits])
    mass[fits] <- 0
  }
  bounds
}

pfizer_design <- function(...) {
  design_bayesian(
    ve = 0.6, ve0 = 0.3, events = c(32, 62, 92, 120, 164),
    prior = c(0.700102, 1), success = c(0.995, 0.986),
    futility = c(0.05, 0.05, 0.05, NA), ...
  )
}

moderna_design <- function(...) {
  design_sequential(
    ve = 0.6, ve0 = 0.3, power = 0.9, timing = c(0.35, 0.7, 1),
    method = "lachin_foulkes", ...
  )
}

# A design of one of the kinds that hold the exact type I error to alpha.
random_exact_design <- function(kind) {
  ve0 <- sample(c(-0.5, 0, 0.3), 1)
  final <- sample(30:120, 1)
  events <- c(sort(sample(3:(final - 1), sample(0:4, 1))), final)
  trial <- list(
    ve = ve0 + (1 - ve0) * stats::runif(1, 0.3, 0.8), ve0 = ve0,
    alpha = sample(c(0.005, 0.025, 0.1), 1), ratio = sample(c(0.5, 1, 2), 1),
    binding = stats::runif(1) < 0.5
  )
  futile <- stats::runif(1) < 0.6
  spend <- list(
    "obf", "pocock", spending("hsd", 1), "pocock_classical", function(t) t^2
  )[[sample(5, 1)]]
  spent <- do.call(design_sequential, c(trial, list(
    events = events, efficacy = spend, futility = if (futile) "hsd"
  )))
  switch(kind,
    sequential = spent,
    custom = do.call(design_custom, c(
      trial, spent$looks[c("events", "efficacy_cases", "futility_cases")]
    )),
    bayesian = do.call(design_bayesian, c(trial, list(
      events = events, futility = if (futile) 0.02
    ))),
    sprt = do.call(design_sprt, c(trial, list(
      events = final, start = sample(20, 1), futility = futile
    )))
  )
}

# Monitors a trial that never stops early, to read the bounds at some counts.
# Each look's cases are the first that its efficacy bound lets through. Gives
# NULL if a binding futility bound leaves no way through.
monitor_unstopped <- function(design, events, times = NULL) {
  cases <- numeric()
  for (k in seq_along(events)) {
    look <- function(x, final) {
      so_far <- c(cases, x)
      monitor(
        design, so_far, events[1:k] - so_far, times[1:k, 1], times[1:k, 2],
        final = c(logical(k - 1), final), overrule = TRUE
      )
    }
    last <- k == length(events)
    fewest <- max(cases, 0)
    result <- look(fewest, last)
    if (last) {
      return(result)
    }
    x <- max(fewest, result$efficacy_cases[k] + 1, na.rm = TRUE)
    most <- fewest + diff(c(0, events))[k]
    if (x > most || isTRUE(design$binding && x >= result$futility_cases[k])) {
      return(NULL)
    }
    cases <- c(cases, x)
  }
}

# Case by case: the chances of each stop, and the expected cases, of a table of
# splits with a harm bound for each count.
plain_harm_chances <- function(looks, harm, share, futility = TRUE,
                               from = c(0, 0)) {
  mass <- c(rep(0, from[1]), 1)
  total <- c(efficacy = 0, futility = 0, harm = 0, events = from[2])
  for (n in seq(from[2] + 1, max(looks$events))) {
    total[["events"]] <- total[["events"]] + sum(mass)
    mass <- c(mass * (1 - share), 0) + c(0, mass * share)
    cases <- seq_along(mass) - 1
    k <- match(n, looks$events)
    stops <- list(
      harm = which(cases >= harm[n]),
      efficacy = which(cases <= looks$efficacy_cases[k]),
      futility = which(futility & cases >= looks$futility_cases[k])
    )
    for (stop in names(stops)) {
      total[[stop]] <- total[[stop]] + sum(mass[stops[[stop]]])
      mass[stops[[stop]]] <- 0
    }
  }
  as.list(total)
}

# The least count at each total whose upper tail is within a level.
plain_harm_bounds <- function(events, nominal, share) {
  vapply(events, function(n) {
    tails <- stats::pbinom(0:n - 1, n, share, lower.tail = FALSE)
    match(TRUE, tails <= nominal * (1 + 1e-12)) - 1
  }, 0)
}

pfizer_table <- function(...) {
  design_custom(
    0.6, 0.3, c(32, 62, 92, 120, 164), c(6, 15, 25, 35, 53), c(15, 26, 35, NA),
    ...
  )
}
