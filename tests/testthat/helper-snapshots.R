# Snapshots record what a user reads. They guard wording and layout; the
# numbers in them are tested elsewhere, against independent values.

show_call <- function(call) {
  cat("> ", paste(trimws(deparse(call, 60)), collapse = "\n  "), "\n", sep = "")
}

# The printed output and the protocol text of each call.
expect_shown <- function(...) {
  calls <- rlang::enexprs(...)
  env <- parent.frame()
  testthat::expect_snapshot_output(for (call in calls) {
    show_call(call)
    result <- suppressMessages(eval(call, env))
    print(result)
    cat("\n-- protocol text\n")
    print(protocol_text(result))
    cat("\n")
  })
}

# Each call's error, a line a bullet, so that cli's wrapping plays no part.
expect_errors_shown <- function(...) {
  calls <- rlang::enexprs(...)
  env <- parent.frame()
  testthat::expect_snapshot_output(for (call in calls) {
    show_call(call)
    error <- tryCatch(eval(call, env), vaxpower_error = identity)
    stopifnot(inherits(error, "vaxpower_error"))
    bullets <- cli::ansi_strip(c(error$message, error$body))
    writeLines(c(gsub("\\s+", " ", bullets), ""))
  })
}
