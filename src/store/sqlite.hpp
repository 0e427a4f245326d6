#pragma once

#include <memory>

#include <sqlite3.h>

#include "signbus/base/error.hpp"

namespace signbus::store {

/// Throws Error unless `code` is a success. Its reason is `state_damaged`, `state_locked` or
/// `disk_failed`.
void check(sqlite3* database, int code);

using Connection = std::shared_ptr<sqlite3>;
/// Takes the arguments of sqlite3_open_v2.
Connection open_database(const std::string& name, int flags, const char* vfs = nullptr);

class Statement {
public:
    Statement(sqlite3* database, const char* sql);

    /// The text must last until the statement has run.
    Statement& bind(int place, std::string_view text);
    Statement& bind(int place, std::int64_t number);
    /// Moves to the next row. At the end it returns false, and the statement can run again.
    bool step();
    std::string text(int column) const;
    std::int64_t integer(int column) const;

private:
    sqlite3* database_;
    std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> statement_{nullptr,
                                                                          sqlite3_finalize};
};

void execute(sqlite3* database, const std::string& sql);
/// The first column of the first row.
std::string query(sqlite3* database, const char* sql);

}  // namespace signbus::store
