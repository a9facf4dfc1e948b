# A plain simulation of every participant, which shares no code with the
# package. A `setting` is a list of arguments to trial_plan(), with `accrual` as
# a table of `end` and `share`, and `rate` and `ve` as tables with `start`.

# The calendar time at which each person's hazard sums to an exponential draw.
participant_case_times <- function(entry, rate, ve) {
  left <- stats::rexp(length(entry))
  time <- rep(Inf, length(entry))
  rate_end <- c(rate$start[-1], Inf)
  ve_end <- c(ve$start[-1], Inf)
  # For any one person, the overlaps that are not empty come in order of time.
  for (j in seq_len(nrow(rate))) {
    for (k in seq_len(nrow(ve))) {
      hazard <- rate$rate[j] * (1 - ve$ve[k])
      if (hazard == 0) next
      from <- pmax(rate$start[j], entry + ve$start[k])
      exposure <- hazard * pmax(pmin(rate_end[j], entry + ve_end[k]) - from, 0)
      now <- time == Inf & left < exposure
      time[now] <- from[now] + left[now] / hazard
      left <- left - exposure
    }
  }
  time
}

# Each of `n` people's entry, the time at which they leave, and whether that is
# as a counted case. Those who are not evaluable leave at once.
participant_records <- function(setting, n, ve) {
  accrual <- setting$accrual
  piece <- sample.int(nrow(accrual), n, TRUE, accrual$share)
  entry <- stats::runif(n, c(0, accrual$end)[piece], accrual$end[piece])
  time <- participant_case_times(entry, setting$rate, ve)
  followed <- pmin(stats::rexp(n) / setting$loss_rate, setting$follow_up)
  followed[stats::runif(n) < setting$unevaluable] <- 0
  list(
    entry = entry, exit = pmin(time, entry + followed),
    case = time - entry >= setting$lag & time - entry < followed
  )
}

# The time of each of `n` people's counted case, or Inf.
participant_arm <- function(setting, n, ve) {
  people <- participant_records(setting, n, ve)
  ifelse(people$case, people$exit, Inf)
}

# A matrix for each arm, with a column of case times for each trial.
participant_trials <- function(setting, nsim) {
  n_vaccine <- setting$n_total * setting$ratio / (1 + setting$ratio)
  arm <- function(n, ve) matrix(participant_arm(setting, n * nsim, ve), n)
  list(
    vaccine = arm(n_vaccine, setting$ve),
    control = arm(setting$n_total - n_vaccine, data.frame(start = 0, ve = 0))
  )
}

# How each of those trials ends under a table of looks.
participant_outcomes <- function(trials, looks, max_duration = Inf) {
  outcomes <- vapply(seq_len(ncol(trials$vaccine)), function(i) {
    time <- c(trials$vaccine[, i], trials$control[, i])
    cases <- which(time < max_duration)
    cases <- cases[order(time[cases])]
    vaccine <- cumsum(cases <= nrow(trials$vaccine))
    for (look in seq_len(nrow(looks))) {
      count <- looks$events[look]
      if (count > length(cases)) {
        return(c(look, 0, 0, max_duration, max(vaccine, 0)))
      }
      success <- isTRUE(vaccine[count] <= looks$efficacy_cases[look])
      if (success || isTRUE(vaccine[count] >= looks$futility_cases[look])) break
    }
    c(look, success, 1, time[cases[count]], vaccine[count])
  }, c(look = 0, success = 0, complete = 0, duration = 0, cases_vaccine = 0))
  as.data.frame(t(outcomes))
}

# Two seasons, a ramp and waning, and every kind of loss. At the default
# `scale`, most controls become cases.
seasonal_setting <- function(n_total = 150, scale = 1) {
  list(
    n_total = n_total,
    accrual = data.frame(end = c(0.2, 0.3, 0.7), share = c(0.2, 0, 0.8)),
    rate = data.frame(
      start = c(0, 0.45, 0.8, 1.1, 2), rate = scale * c(1.5, 0.7, 0, 2, 0)
    ),
    ve = data.frame(start = c(0, 0.1, 0.25, 0.9), ve = c(0, 0.5, 0.8, 0.4)),
    ratio = 2, lag = 0.15, loss_rate = 0.2, unevaluable = 0.1, follow_up = 1.6
  )
}

# The one-sided p-value from the data at a time.
plain_test <- function(people, time, lag, ve0, analysis) {
  stay <- pmin(people$exit, time) - people$entry
  case <- people$case & people$exit <= time
  vaccine <- people$vaccine
  x <- sum(case & vaccine)
  if (analysis == "logrank") {
    falling <- order(stay, decreasing = TRUE)
    odds <- cumsum(vaccine[falling]) / cumsum(!vaccine[falling])
    share <- 1 - 1 / (1 + (1 - ve0) * odds[case[falling]])
    return(stats::pnorm((x - sum(share)) / sqrt(sum(share * (1 - share)))))
  }
  at_risk <- pmax(stay - lag, 0)
  odds <- (1 - ve0) * sum(at_risk[vaccine]) / sum(at_risk[!vaccine])
  lower <- analysis != "harm"
  stats::pbinom(x - !lower, sum(case), odds / (1 + odds), lower)
}

# A design as the plain functions take it: its looks, harm rule and null bound.
plain_design <- function(design) {
  if (!is.data.frame(design)) {
    return(unclass(design)[intersect(c("looks", "harm", "ve0"), names(design))])
  }
  level <- design$alpha / design$sides
  share <- 1 - 1 / (1 + design$ratio * (1 - design$ve0))
  closing <- function(n) sum(stats::pbinom(0:n, n, share) <= level) - 1
  events <- if (identical(design[["ends"]], "follow_up")) Inf else design$events
  list(
    looks = list(
      events = events, alpha_nominal = level,
      efficacy_cases = if (events < Inf) closing(events)
    ),
    ve0 = design$ve0, closing = closing
  )
}

# How one trial ends. A short one is tested if the design has `closing`.
plain_decision <- function(people, design, analysis, lag, end) {
  cases <- which(people$case & people$exit <= end)
  cases <- cases[order(people$exit[cases])]
  vaccine <- cumsum(people$vaccine[cases])
  p_value <- function(n, ve0 = design$ve0, test = analysis) {
    plain_test(people, c(people$exit[cases], end)[n], lag, ve0, test)
  }
  looks <- design$looks
  harm <- design$harm
  watched <- if (!is.null(harm)) harm$start:harm$events
  split <- analysis == "split"
  for (n in intersect(seq_along(cases), c(watched, looks$events))) {
    k <- match(n, looks$events)
    p <- if (!split && !is.na(k)) p_value(n)
    stops <- if (split) {
      c(
        harm = vaccine[n] >= harm$cases[n],
        efficacy = vaccine[n] <= looks$efficacy_cases[k],
        futility = vaccine[n] >= looks$futility_cases[k]
      )
    } else {
      c(
        harm = n %in% watched &&
          p_value(n, harm$ve0, "harm") <= harm$nominal * (1 + 1e-9),
        efficacy = p <= looks$alpha_nominal[k],
        futility = p >= stats::pnorm(-c(looks$z_futility, NA)[k]) * (1 - 1e-9)
      )
    }
    stops <- c(stops, failure = n == max(looks$events))
    if (any(stops, na.rm = TRUE)) {
      return(names(which(stops))[1])
    }
  }
  closed <- !is.null(design$closing) && if (split) {
    max(vaccine, 0) <= design$closing(length(cases))
  } else {
    isTRUE(p_value(length(cases) + 1) <= looks$alpha_nominal)
  }
  if (closed) "efficacy" else "short"
}

plain_decisions <- function(setting, design, analysis, nsim, end = 1e9) {
  n_vaccine <- floor(setting$n_total / (1 + 1 / setting$ratio) + 1e-9)
  sizes <- c(n_vaccine, setting$n_total - n_vaccine)
  arms <- Map(function(n, ve) {
    lapply(participant_records(setting, n * nsim, ve), matrix, n)
  }, sizes, list(setting$ve, data.frame(start = 0, ve = 0)))
  all <- Map(rbind, arms[[1]], arms[[2]])
  vaccine <- rep(c(TRUE, FALSE), sizes)
  vapply(seq_len(nsim), function(i) {
    people <- list(
      entry = all$entry[, i], exit = all$exit[, i], case = all$case[, i],
      vaccine = vaccine
    )
    plain_decision(people, design, analysis, setting$lag, end)
  }, "")
}

# A constant rate and efficacy, with whatever else is given.
steady_setting <- function(n_total, rate, ve, accrual = 1e-9, ...) {
  utils::modifyList(list(
    n_total = n_total, accrual = data.frame(end = accrual, share = 1),
    rate = data.frame(start = 0, rate = rate),
    ve = data.frame(start = 0, ve = ve),
    ratio = 1, lag = 0, loss_rate = 0, unevaluable = 0, follow_up = Inf
  ), list(...))
}

# A simulated chance is that of some plain trials, within 3.5 standard errors.
expect_same_chance <- function(chance, happened, nsim = 20000) {
  error <- sqrt(chance * (1 - chance) * (1 / length(happened) + 1 / nsim))
  testthat::expect_lte(abs(chance - mean(happened)), 3.5 * error + 1e-3)
}
