# Files that store each column's type: those of R, SAS, Stata and SPSS.

r_table <- function(file, format, options) {
  if (format == "rds") {
    objects <- list(data = guard_reader(file, readRDS(file$path)))
    found <- describe_value(objects$data)
  } else {
    loaded <- new.env(parent = emptyenv())
    objects <- mget(guard_reader(file, load(file$path, loaded)), loaded)
    found <- format_list(c(names(objects), if (length(objects) == 0) "nothing"))
  }
  tables <- nested_frames(objects)
  if (length(tables) == 0) {
    abort_unreadable(file, paste0("It holds ", found, ", not a data frame."))
  }
  if (length(tables) == 1 && is.null(options$sheet) &&
    !any(vapply(objects, is.data.frame, NA))) {
    inform_vaxpower("Reading data frame {.val {names(tables)}}, from a list.")
  }
  data <- tables[[choose_part(options$sheet, names(tables), "data frame")]]
  # R saves a sequence of any length in a few bytes.
  check_cell_count(file, nrow(data), length(data))
  plain_frame(data)
}

# The data frames among some objects, and then those inside plain lists.
nested_frames <- function(objects, depth = 3) {
  given <- rlang::names2(objects)
  names(objects) <- ifelse(given == "", sprintf("%d", seq_along(given)), given)
  lists <- if (depth > 0) Filter(rlang::is_bare_list, unname(objects))
  inside <- do.call(c, lapply(lists, nested_frames, depth - 1))
  frames <- c(Filter(is.data.frame, objects), inside)
  stats::setNames(frames, make.unique(as.character(names(frames)), "_"))
}

haven_table <- function(file, format, options) {
  require_package("haven", "read SAS, Stata and SPSS files")
  if (format == "xpt") {
    member <- transport_member(file, options$sheet)
    file$path <- tempfile()
    on.exit(unlink(file$path))
    writeBin(member, file$path)
  }
  read <- function(rows) {
    guard_reader(file, switch(format,
      xpt = haven::read_xpt(file$path, n_max = rows),
      sas7bdat = haven::read_sas(
        file$path,
        encoding = options$encoding, n_max = rows
      ),
      dta = haven::read_dta(file$path, options$encoding, n_max = rows),
      sav = haven::read_sav(file$path, options$encoding, TRUE, n_max = rows)
    ))
  }
  # These formats compress themselves, so the file's size says little.
  data <- read(read_limits()$haven_cells %/% max(1, ncol(read(1))) + 1)
  check_cell_count(file, nrow(data), ncol(data), "haven_cells")
  options <- check_named_columns(options, names(data))
  data <- decode_labels(blank_user_missing(as.list(data), options), options)
  plain_frame(clean_stored(data, format, options))
}

# A transport file is 80-byte records: three that start the file, then each data
# set from its own header on. haven reads all the data sets as the first.
transport_member <- function(file, sheet) {
  bytes <- file_bytes(file)
  if (length(bytes) %% 80 != 0) abort_cut_short(file)
  starts <- grepRaw("HEADER RECORD*******MEMB", bytes, fixed = TRUE, all = TRUE)
  starts <- starts[starts %% 80 == 1]
  if (length(starts) == 0) abort_unreadable(file, "It holds no data set.")
  names <- vapply(starts, function(start) {
    # Version 5 has MEMBER and names of 8 bytes; version 8 has MEMBV8 and 32.
    width <- if (bytes[start + 24] == charToRaw("V")) 32 else 8
    name <- bytes[start + 167 + seq_len(width)]
    rawToChar(name[name > 32 & name < 127])
  }, "")
  chosen <- choose_part(sheet, names, "data set")
  if (length(starts) > 1) {
    end <- c(starts - 1, length(bytes))[chosen + 1]
    bytes <- c(bytes[seq_len(starts[1] - 1)], bytes[starts[chosen]:end])
  }
  if (!ends_with_row(bytes, starts[1])) abort_cut_short(file)
  bytes
}

# After its last whole row, a data set has only the blanks that fill a record.
# Its header, at `start`, gives the count and size of the columns' descriptions,
# whose fifth and sixth bytes are a width.
ends_with_row <- function(bytes, start) {
  number <- function(at) sum((as.integer(bytes[start + at]) - 48) * 10^(3:0))
  at <- start + 400 + number(74:77) * (seq_len(max(0, number(374:377))) - 1)
  width <- sum(256 * as.integer(bytes[at + 4]) + as.integer(bytes[at + 5]))
  first <- grepRaw("HEADER RECORD*******OBS", bytes, fixed = TRUE) + 80
  spare <- (length(bytes) - first + 1) %% max(1, width)
  isTRUE(spare < 80) && all(utils::tail(bytes, spare) %in% as.raw(c(0, 32)))
}

# SPSS may declare that a code, such as 99 or -1, is missing.
blank_user_missing <- function(data, options) {
  for (name in names(Filter(haven::is.labelled, data))) {
    codes <- blank_stored(as.vector(unclass(data[[name]])), options)
    declared <- is.na(data[[name]]) & !is.na(codes)
    if (is.null(options[["na"]]) && any(declared)) {
      inform_vaxpower(c(
        "Column {.val {name}} declares {.val {unique(codes[declared])}} to be
         missing, which affects {sum(declared)} row{?s}.",
        i = "To keep such codes, set {.code na = \"\"}."
      ))
      codes[declared] <- NA
    }
    data[[name]] <- structure(codes, labels = attr(data[[name]], "labels"))
  }
  data
}

# Labels replace codes only where that loses nothing.
decode_labels <- function(data, options) {
  decoded <- NULL
  for (name in setdiff(names(Filter(is.numeric, data)), options$as_number)) {
    labels <- attr(data[[name]], "labels")
    codes <- if (!is.null(labels)) setdiff(data[[name]], c(NA, NaN))
    text <- names(labels)[match(codes, labels)]
    if (length(text) > 0 && !anyNA(text) && !anyDuplicated(text)) {
      data[[name]] <- text[match(data[[name]], codes)]
      decoded <- c(decoded, name)
    }
  }
  if (length(decoded) > 0) {
    inform_vaxpower(c(
      "Labels replace the codes in column{?s} {.val {decoded}}.",
      i = "To keep a column's codes, name it in {.arg as_number}."
    ))
  }
  data
}

# Only the attributes that give a column its type are kept. These formats have
# no missing text but the empty string.
clean_stored <- function(data, format, options) {
  text <- vapply(data, is.character, NA)
  # A transport file does not record its encoding.
  coded <- !vapply(data[text], function(x) all(validUTF8(x)), NA)
  if (any(coded)) {
    from <- (if (format == "xpt") options$encoding) %||% assume_code_page()
    data[text][coded] <- lapply(data[text][coded], iconv, from, "UTF-8", "byte")
  }
  lapply(data, function(column) {
    kept <- names(attributes(column)) %in% c("class", "tzone", "units")
    attributes(column) <- attributes(column)[kept]
    if (is.character(column)) column <- trim_cells(column)
    if (is.character(column)) replace(column, column == "", NA) else column
  })
}

#' Apply the options that the user gave, and guess nothing
#' @param data Data frame.
#' @inheritParams read_file
#' @noRd
stored_frame <- function(data, options) {
  options <- check_named_columns(options, names(data))
  if (length(options$missing) > 0) {
    data[] <- lapply(data, blank_stored, options)
  }
  rows <- seq_len(nrow(data))
  as_column <- function(i) {
    c(text_column(data[[i]]), list(name = names(data)[i], rows = rows))
  }
  numeric <- vapply(data, is.numeric, NA)
  for (i in which(names(data) %in% options$as_number & !numeric)) {
    column <- with_numbers(mark_missing(as_column(i), options), options)
    announce_missing(list(column))
    data[[i]] <- column_values(column, options, list(commas = FALSE))
  }
  text <- vapply(data, is.character, NA)
  for (i in which(text & !is.null(options$date_order))) {
    column <- with_dates(as_column(i), options$date_order)
    if (!is.null(column$by)) data[[i]] <- column_values(column, options, NULL)
  }
  convert_date_numbers(data, rows, options)
}

blank_stored <- function(column, options) {
  if (is.factor(column)) {
    levels(column)[levels(column) %in% options$missing] <- NA
  } else if (is.numeric(column)) {
    column[column %in% options$missing_numbers] <- NA
  } else if (is.character(column)) {
    column[column %in% options$missing] <- NA
  }
  column
}
