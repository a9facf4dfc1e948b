# Simulates data/malaria_visits.rda. Run from the project's root.

set.seed(1999)

# Rises through infancy, and falls as immunity is acquired.
age_effect <- function(age, peak, width) {
  exp(-((log(age) - log(peak)) / width)^2 / 2)
}

# Weekly visits until the season ends or the child leaves, a visit for each
# illness, and follow-up three and seven days after it.
visit_days <- function(age, frailty) {
  start <- sample(0:6, 1)
  end <- start + if (runif(1) < 0.06) sample(20:130, 1) else 161
  scheduled <- seq(start, end, by = 7)
  illnesses <- rpois(1, 2.6 * frailty * age_effect(age, 2.5, 0.85))
  ill <- sample((start + 1):end, illnesses)
  other <- sample((start + 1):end, rpois(1, 0.7))
  days <- data.frame(
    day = c(ill, other, ill + 3, ill + 7, scheduled),
    type = rep(
      c("unscheduled", "follow-up", "scheduled"),
      c(illnesses + length(other), 2 * illnesses, length(scheduled))
    )
  )
  days$ill <- seq_len(nrow(days)) <= illnesses
  days$recovering <- days$day %in% outer(ill, 1:14, `+`)
  days$monthly <- days$type == "scheduled" & (days$day - start) %% 28 == 0
  days <- days[!duplicated(days$day) & days$day <= end, ]
  days[order(days$day), ]
}

simulate_season <- function(child, season, age, frailty, baseline) {
  days <- visit_days(age, frailty)
  count <- nrow(days)
  follow_up <- days$type == "follow-up"
  smear <- days$monthly | days$type == "unscheduled" |
    (follow_up & runif(count) < 0.6)
  carriage <- ifelse(days$recovering, 0.25, 0.2 + 0.5 * age_effect(age, 7, 1))
  infected <- days$ill | runif(count) < carriage
  log_density <- rnorm(
    count, ifelse(days$ill, 8, 5) + 2 * age_effect(age, 2.5, 1), 1.2
  )
  # One parasite in 300 leukocytes is 25 per microlitre.
  density <- infected * 25 * ceiling(exp(log_density) / 25)
  unwell <- days$ill + 0.5 * (days$type == "unscheduled" & !days$ill)
  haemoglobin <- baseline + 9.3 + 1.1 * log(age + 1) -
    0.9 * (days$ill | days$recovering) + rnorm(count, 0, 0.7)
  temperature <- rnorm(count, 36.6 + 1.7 * unwell, 0.35 + 0.4 * unwell)
  data.frame(
    child = child, season = season, day = as.integer(days$day),
    age = round(age + days$day / 365.25, 2), type = days$type,
    temperature = round(temperature, 1),
    density = ifelse(smear, density, NA),
    haemoglobin = ifelse(smear, round(haemoglobin, 1), NA),
    treated = days$type == "unscheduled" & density > 0
  )
}

# Children 1 to 200 are seen in the first season and 131 to 330 in the second.
seasons <- lapply(1:330, function(child) {
  age <- 0.25 + 18.5 * rbeta(1, 1.1, 1.7)
  frailty <- rgamma(1, 6, 6)
  baseline <- rnorm(1, 0, 0.7)
  attended <- which(c(child <= 200, child > 130))
  do.call(rbind, lapply(attended, function(season) {
    later <- season - attended[1]
    simulate_season(child, season, age + later, frailty, baseline)
  }))
})
malaria_visits <- do.call(rbind, seasons)
row.names(malaria_visits) <- NULL
save(malaria_visits, file = "data/malaria_visits.rda", compress = "xz")
