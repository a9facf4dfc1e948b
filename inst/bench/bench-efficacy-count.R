# How the time to count cases grows with the participants.

participant_rows <- function(size) {
  set.seed(1)
  data.frame(
    USUBJID = sprintf("STUDY-%07d", sample.int(size)),
    TRTP = sample(c("Vaccine", "Placebo"), size, replace = TRUE),
    SITE = sample(sprintf("Site %d", 1:100), size, replace = TRUE),
    AVAL = runif(size, 1, 365), CNSR = rbinom(size, 1, 0.98)
  )
}

count_by_site <- function(rows) {
  count_cases(rows, "TRTP", "Vaccine", "AVAL", censor = "CNSR", strata = "SITE")
}

tenth <- participant_rows(1e5)
million <- participant_rows(1e6)

# A ratio of 1 is exactly ten times the time, and 0.67 is fifteen times.
versus(
  "Count cases, a million participants", "ten runs on a tenth",
  function() count_by_site(million), function() count_by_site(tenth),
  target = 0.67, scale = 10
)
