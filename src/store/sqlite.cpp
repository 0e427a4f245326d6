#include "sqlite.hpp"

#include <system_error>

namespace signbus::store {

void check(sqlite3* database, int code) {
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) {
        return;
    }
    // Our statements are fixed, so a plain error means that the table isn't what it should be.
    const bool damaged = code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR;
    const int cause =
        code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? sqlite3_system_errno(database) : 0;
    throw Error(damaged ? Reason::state_damaged
                        : (code == SQLITE_BUSY ? Reason::state_locked : Reason::disk_failed),
                "{}{}", sqlite3_errstr(code),
                cause != 0 ? " (" + std::generic_category().message(cause) + ")" : "");
}

Connection open_database(const std::string& name, int flags, const char* vfs) {
    sqlite3* database = nullptr;
    const int code = sqlite3_open_v2(name.c_str(), &database, flags, vfs);
    Connection connection(database, sqlite3_close);
    check(database, code);
    return connection;
}

Statement::Statement(sqlite3* database, const char* sql) : database_(database) {
    sqlite3_stmt* statement = nullptr;
    check(database, sqlite3_prepare_v2(database, sql, -1, &statement, nullptr));
    statement_.reset(statement);
}

Statement& Statement::bind(int place, std::string_view text) {
    check(database_, sqlite3_bind_text64(statement_.get(), place, text.data(), text.size(),
                                         SQLITE_STATIC, SQLITE_UTF8));
    return *this;
}

Statement& Statement::bind(int place, std::int64_t number) {
    check(database_, sqlite3_bind_int64(statement_.get(), place, number));
    return *this;
}

bool Statement::step() {
    const int code = sqlite3_step(statement_.get());
    check(database_, code);
    if (code == SQLITE_DONE) {
        sqlite3_reset(statement_.get());
    }
    return code == SQLITE_ROW;
}

std::string Statement::text(int column) const {
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
    return {bytes, bytes + sqlite3_column_bytes(statement_.get(), column)};
}

std::int64_t Statement::integer(int column) const {
    return sqlite3_column_int64(statement_.get(), column);
}

void execute(sqlite3* database, const std::string& sql) {
    check(database, sqlite3_exec(database, sql.c_str(), nullptr, nullptr, nullptr));
}

std::string query(sqlite3* database, const char* sql) {
    Statement statement(database, sql);
    return statement.step() ? statement.text(0) : "";
}

}  // namespace signbus::store
