# Simulation and projection, against simulating every participant in R.

# One trial in base R, with a constant rate and efficacy: its cheapest form.
participant_trial <- function(n_total, rate, events, critical) {
  vaccine <- seq_len(n_total) <= n_total / 2
  onset <- stats::rexp(n_total, rep(rate * c(0.4, 1), each = n_total / 2))
  counted <- which(onset > 0.1 & onset < stats::rexp(n_total, 0.02))
  time <- stats::runif(length(counted), 0, 0.25) + onset[counted]
  duration <- sort(time, partial = events)[events]
  c(sum(vaccine[counted[time <= duration]]) <= critical, duration)
}

calendar_design <- power_efficacy(0.6, 0.3, events = 150)

calendar_run <- function(n_total, rate, ve = 0.6) {
  plan <- trial_plan(n_total, 0.25, rate, ve, lag = 0.1, loss_rate = 0.02)
  function() simulate_trial(plan, calendar_design, 10000, seed = 1, threads = 1)
}

# One trial's log-rank test, at the time of its last case.
survdiff_trial <- function(n_total, rate, events) {
  vaccine <- seq_len(n_total) <= n_total / 2
  entry <- stats::runif(n_total, 0, 0.25)
  onset <- stats::rexp(n_total, rate * ifelse(vaccine, 0.5, 1))
  end <- sort(entry + onset, partial = events)[events]
  data <- list(
    time = pmax(pmin(onset, end - entry), 0), case = entry + onset <= end,
    vaccine = vaccine
  )
  survival::survdiff(survival::Surv(time, case) ~ vaccine, data)$chisq
}

log_rank_row <- function(n_total, rate) {
  plan <- trial_plan(n_total, 0.25, rate, 0.5)
  design <- power_efficacy(0.5, events = 88)
  versus(
    paste("Log-rank test of 10,000 trials of", n_total, "people and 88 cases"),
    "survival::survdiff() in a loop",
    function() {
      simulate_trial(plan, design, seed = 1, threads = 1, analysis = "logrank")
    },
    function() survdiff_trial(n_total, rate, 88),
    target = 50, scale = 10000
  )
}

calendar_plan <- trial_plan(
  30000, 0.25, 0.015, 0.6,
  lag = 0.1, loss_rate = 0.02
)

# The same 30,000 people at sites with three allocations and their own rates.
sites_plan <- function(sites) {
  plans <- lapply(seq_len(sites), function(site) {
    trial_plan(
      30000 / sites, 0.25, 0.03 * site / (sites + 1), 0.6,
      ratio = 1 + site %% 3 / 2, lag = 0.1, loss_rate = 0.02
    )
  })
  do.call(combine_plans, stats::setNames(plans, paste("site", seq_len(sites))))
}

strata_row <- function(analysis, sites = 10, target = 0.2) {
  design <- design_sequential(0.6, 0.3, events = c(50, 100, 150))
  run <- function(plan) {
    force(plan)
    function() {
      simulate_trial(plan, design, seed = 1, threads = 1, analysis = analysis)
    }
  }
  versus(
    paste("Simulate 10,000 trials in", sites, "strata, by", analysis),
    "vaxpower, one stratum", run(sites_plan(sites)), run(calendar_plan),
    target = target
  )
}

# A log-rank test at every case should cost little more than a single one.
every_case_row <- function() {
  plan <- trial_plan(40000, 0.25, 0.015, 0.6)
  run <- function(design) {
    function() {
      simulate_trial(plan, design, seed = 1, threads = 1, analysis = "logrank")
    }
  }
  versus(
    "Simulate 10,000 trials with a log-rank test at each of 135 cases",
    "vaxpower, one test of 154 cases", run(design_sprt(0.6, 0.3, 154, 20)),
    run(power_efficacy(0.6, 0.3, events = 154)),
    target = 0.33
  )
}

rbind(
  do.call(rbind, lapply(c("split", "person_time", "logrank"), strata_row)),
  # On time at risk, each stratum's participants are drawn apart.
  strata_row("logrank", sites = 200, target = 0.04),
  every_case_row(),
  log_rank_row(180, 1), log_rank_row(1000, 0.15), log_rank_row(30000, 0.005),
  versus(
    "Project 150 cases from 60, with a deadline",
    "Base R, 1,000 trials of every participant",
    function() project_cases(calendar_plan, 0.5, 60, 150, deadline = 0.9),
    function() participant_trial(30000, 0.015, 150, calendar_design$critical),
    target = 100, scale = 1000
  ),
  versus(
    "Simulate 10,000 trials of 30,000 participants and 150 cases",
    "Base R, every participant",
    calendar_run(30000, 0.015),
    function() participant_trial(30000, 0.015, 150, calendar_design$critical),
    target = 100, scale = 10000
  ),
  # The cost follows the cases, so this ratio should be near 1.
  versus(
    "Simulate 10,000 trials of 30 million participants and 150 cases",
    "vaxpower, 30,000 participants",
    calendar_run(3e7, 0.015 / 1000), calendar_run(30000, 0.015),
    target = 0.5
  )
)
