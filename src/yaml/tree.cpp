#include "tree.hpp"

#include <algorithm>
#include <sstream>
#include <utility>

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

namespace signbus::yaml {
namespace {

constexpr std::size_t max_depth = 32;
/// The limit applies after aliases are expanded. A value counts once more for each 64 bytes of its
/// text.
constexpr std::size_t max_values = 200'000;

class TreeBuilder final : public YAML::EventHandler {
public:
    Value take() { return std::move(root_); }

    void OnDocumentStart(const YAML::Mark& mark) override {
        if (std::exchange(started_, true)) {
            throw YAML::Exception(mark, "a second document starts here; remove the \"---\"");
        }
    }
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        add({{}, mark, anchor, count(mark, 1)});
    }
    void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  const std::string& text) override {
        add({text, mark, anchor, count(mark, 1 + (text.size() / 64))});
    }
    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        const auto found = anchors_.find(anchor);
        if (found == anchors_.end()) {
            throw YAML::Exception(mark, "an alias can't stand inside its own anchor");
        }
        const auto before = count(mark, found->second.size);
        add({found->second.value, mark, YAML::NullAnchor, before, found->second.depth});
    }
    void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value /*style*/) override {
        open(List{}, mark, anchor);
    }
    void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value /*style*/) override {
        open(Object{}, mark, anchor);
    }
    void OnSequenceEnd() override { close(); }
    void OnMapEnd() override { close(); }

private:
    struct Node {
        Value value;
        YAML::Mark mark;
        YAML::anchor_t anchor = YAML::NullAnchor;
        std::size_t count_before = 0;
        std::size_t depth = 0;
        std::optional<Value> key;
    };
    struct Anchored {
        Value value;
        std::size_t size;
        std::size_t depth;
    };

    /// Adds to the count of values, and returns the previous count.
    std::size_t count(const YAML::Mark& mark, std::size_t more) {
        if (count_ + more > max_values) {
            throw YAML::Exception(
                mark, fmt::format("the file holds more than {} values, with its aliases expanded",
                                  max_values));
        }
        return std::exchange(count_, count_ + more);
    }

    void check_depth(const YAML::Mark& mark, std::size_t depth) const {
        if (open_.size() + depth > max_depth) {
            throw YAML::Exception(mark, fmt::format("nested more than {} deep", max_depth));
        }
    }

    void open(Value container, const YAML::Mark& mark, YAML::anchor_t anchor) {
        check_depth(mark, 1);
        open_.push_back({std::move(container), mark, anchor, count(mark, 1), 1});
    }

    void close() {
        Node node = std::move(open_.back());
        open_.pop_back();
        merge(node.value);
        add(std::move(node));
    }

    /// `<<: *defaults` gives a map the keys that it lacks.
    static void merge(Value& map) {
        if (map["<<"].get<Object>() == nullptr) {
            return;
        }
        const Value defaults = map["<<"];
        auto& members = *map.get<Object>();
        members.erase(std::ranges::find(members, "<<", &Member::key));
        for (const auto& member : defaults.members()) {
            if (map.find(member.key) == nullptr) {
                members.push_back(member);
            }
        }
    }

    void add(Node node) {
        check_depth(node.mark, node.depth);
        node.value.set_line(node.mark.line + 1);
        if (node.anchor != YAML::NullAnchor) {
            anchors_[node.anchor] = {node.value, count_ - node.count_before, node.depth};
        }
        if (open_.empty()) {
            root_ = std::move(node.value);
            return;
        }
        Node& parent = open_.back();
        parent.depth = std::max(parent.depth, node.depth + 1);
        if (auto* list = parent.value.get<List>()) {
            list->push_back(std::move(node.value));
        } else if (const auto key = std::exchange(parent.key, std::nullopt)) {
            node.value.set_line(key->line());
            parent.value.get<Object>()->push_back({key->text(), std::move(node.value)});
        } else {
            parent.key = std::move(node.value);
        }
    }

    bool started_ = false;
    std::size_t count_ = 0;
    std::vector<Node> open_;
    std::map<YAML::anchor_t, Anchored> anchors_;
    Value root_;
};

}  // namespace

std::optional<Value> parse_yaml(const std::string& text, Diagnostics& diagnostics) {
    std::istringstream stream(text);
    TreeBuilder builder;
    try {
        YAML::Parser parser(stream);
        while (parser.HandleNextDocument(builder)) {
        }
    } catch (const YAML::ParserException& error) {
        diagnostics.push_back(
            {error.mark.line + 1, fmt::format("not valid YAML: {}; check the indentation, colons, "
                                              "quotes and brackets here and just above",
                                              printable(error.msg))});
        return std::nullopt;
    } catch (const YAML::Exception& error) {
        diagnostics.push_back({error.mark.line + 1, error.msg});
        return std::nullopt;
    }
    return builder.take();
}

}  // namespace signbus::yaml
