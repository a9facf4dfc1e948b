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

# The time of each of `n` people's counted case, or Inf.
participant_arm <- function(setting, n, ve) {
  accrual <- setting$accrual
  piece <- sample.int(nrow(accrual), n, TRUE, accrual$share)
  entry <- stats::runif(n, c(0, accrual$end)[piece], accrual$end[piece])
  time <- participant_case_times(entry, setting$rate, ve)
  followed <- pmin(stats::rexp(n) / setting$loss_rate, setting$follow_up)
  counted <- time - entry >= setting$lag & time - entry < followed &
    stats::runif(n) >= setting$unevaluable
  ifelse(counted, time, Inf)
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
