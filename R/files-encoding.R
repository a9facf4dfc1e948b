# From a text file's bytes to UTF-8.

assume_code_page <- function() {
  inform_vaxpower(c(
    "The file is not UTF-8, so it is read as Windows-1252.",
    i = "If accented letters look wrong, set {.arg encoding}."
  ))
  "windows-1252"
}

#' The encoding that a byte-order mark or the pattern of zero bytes shows
#' @param bytes Raw vector.
#' @return A string, or NULL if nothing shows it.
#' @noRd
marked_encoding <- function(bytes) {
  start <- paste(utils::head(bytes, 4), collapse = "")
  marks <- c(
    "UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-8" = "efbbbf",
    "UTF-16LE" = "fffe", "UTF-16BE" = "feff"
  )
  zero <- utils::head(bytes, 4000) == 0
  patterns <- list(
    "UTF-32LE" = c(0, 1, 1, 1), "UTF-32BE" = c(1, 1, 1, 0),
    "UTF-16LE" = c(0, 1), "UTF-16BE" = c(1, 0)
  )
  fits <- vapply(patterns, function(pattern) {
    mean(zero == rep_len(pattern, length(zero))) > 0.8
  }, NA)
  found <- c(names(marks)[startsWith(start, marks)], names(patterns)[fits])
  if (length(found) > 0) found[1]
}

#' A file's `bytes` in UTF-8, and how many `lines` are not empty
#' @param file List.
#' @param encoding String or NULL.
#' @noRd
file_text <- function(file, encoding) {
  bytes <- file_bytes(file)
  encoding <- encoding %||% marked_encoding(bytes) %||% NA
  if (!encoding %in% c(NA, "UTF-8")) {
    # A byte that does not fit becomes one that UTF-8 never has, to be found.
    misfit <- rawToChar(as.raw(0xff))
    bytes <- iconv(list(bytes), encoding, "UTF-8", misfit, toRaw = TRUE)[[1]]
  }
  found <- .Call(C_survey_text, list(bytes = bytes))
  if (found$zeros > 0 && found$zeros + found$invalid < found$lines) {
    abort_unreadable(
      file, sprintf("Line %.0f has a zero byte.", found$first_zero_line),
      "Remove it, or save the file again."
    )
  }
  if (found$zeros > 0) {
    abort_foreign(file, "not text, nor an Excel, SAS, Stata, SPSS or R file")
  }
  if (found$invalid == 0) {
    return(list(bytes = bytes, lines = found$lines))
  }
  # UTF-8 with a few bad bytes would be garbled if read as a code page.
  if (is.na(encoding) && found$invalid > found$wide) {
    return(file_text(file, assume_code_page()))
  }
  abort_unreadable(
    file,
    sprintf(
      "It is read as %s, which does not fit line %.0f.",
      if (is.na(encoding)) "UTF-8" else encoding, found$first_invalid_line
    ),
    "Correct that line, or set {.arg encoding}."
  )
}
