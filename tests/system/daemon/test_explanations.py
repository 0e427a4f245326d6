"""signbusctl and the log explain each result that could mislead an operator."""

import json
import re
import subprocess

from gateway import BUILD, ROOT, ZHONGSHENG, eventually, run


def problem_lines(site):
    return [line for line in site.ctl("status").stdout.splitlines() if line.startswith("! ") and "clock" not in line]


def test_a_release_says_when_it_found_no_claim(gateway):
    site = gateway([ZHONGSHENG + ", groups: [all]"] * 2)
    site.show("d1", {"text": "FULL"}, priority=60)
    site.show("d2", {"number": 7})
    missed = 'd1: confirmed (there was no claim at priority 50; the claim at priority 60 still shows "FULL")\n'
    result = site.ctl("release", "d1")
    assert (result.returncode, result.stdout) == (0, missed)
    assert site.ctl("release", "--group", "all").stdout == missed + "d2: confirmed\n"
    assert json.loads(site.ctl("--json", "release", "d1").stdout) == {"displays": [{"name": "d1", "delivery": "confirmed"}]}
    assert site.ctl("release", "d1", "-p", 60).stdout == "d1: confirmed\n"
    assert site.ctl("release", "d1", "-p", 60).stdout == "d1: confirmed (there was no claim at priority 60)\n"
    unknown = site.ctl("release", "d3")
    assert unknown.returncode == 1 and 'unknown display "d3"' in unknown.stderr


def test_a_release_uses_the_priority_limit_of_its_token(gateway):
    token = ROOT / "tests/fixtures/tokens/write"
    site = gateway([ZHONGSHENG], json_api=f"tokens: [{{name: low, role: write, max_priority: 20, token_file: {token}}}]")
    site.ctl("--token-file", token, "show", "d1", 1)
    assert site.ctl("--token-file", token, "release", "d1").stdout == "d1: confirmed\n"
    assert "no claim at priority 20" in site.ctl("--token-file", token, "release", "d1").stdout
    assert site.ctl("status").returncode == 1
    site.await_log("it has given no valid token")


def test_show_says_what_covers_a_claim(gateway):
    site = gateway([ZHONGSHENG])
    site.show("d1", {"text": "FULL"}, priority=90)
    result = site.ctl("show", "d1", 42)
    assert (result.returncode, result.stdout) == (0, 'd1: overridden (the claim at priority 90 still shows "FULL")\n')
    site.ctl("release", "d1", "-p", 90)
    assert site.modbus(1, "06 0007 0009") == "06 00 07 00 09"
    assert site.ctl("show", "d1", 1, "-p", 20).stdout == "d1: overridden (it shows a Modbus client's forwarded write)\n"


def test_an_urgent_claim_on_a_dark_display_is_pointed_out(gateway):
    site = gateway([ZHONGSHENG])
    site.ctl("set", "d1", "--power", "off")
    advice = "run: signbusctl set d1 --power on"
    assert site.ctl("show", "d1", 42).stdout == f"d1: overridden (it is switched off; {advice})\n"
    assert problem_lines(site) == []
    site.ctl("show", "d1", "HELP", "-p", 100)
    assert problem_lines(site) == [f"! d1: it is switched off, so its claim at priority 100 does not show; {advice}"]
    site.ctl("set", "d1", "--power", "on")
    assert problem_lines(site) == []


def test_only_a_failure_that_is_retried_says_so(gateway):
    site = gateway([ZHONGSHENG + ", poll: 500ms", ZHONGSHENG], bus="timeout: 100ms")
    site.sim("refuse-flash d1 on")
    refused = site.ctl("set", "d1", "--brightness", 100)
    assert refused.returncode == 1 and refused.stdout.startswith("d1: failed (") and "exception 04" in refused.stdout
    assert "keeps trying" not in refused.stdout
    eventually(lambda: re.fullmatch(r"! d1: it refuses its brightness.* \[device_refused]", "\n".join(problem_lines(site))))
    details = site.ctl("status", "d1").stdout
    assert re.match(r"name +d1\nhealth +online\nproblem +it refuses.*\nproblem_code +device_refused\n", details)
    assert details.count("problem_code") == 1
    site.sim("power d2 off")
    assert site.ctl("show", "d2", 1).stdout.endswith("; the gateway keeps trying\n")


def test_status_points_out_a_stale_zone(gateway):
    site = gateway([ZHONGSHENG], more="zones: [{name: a, capacity: 9, stale_after: 1h}, {name: all, sum: [a]}]")
    site.call("zone.set", zone="a", free=1, age=3599.9)
    [line] = eventually(lambda: problem_lines(site))
    assert re.fullmatch(r"! zone a: it has had no count for .*; check its client \[count_stale]", line)
    site.call("zone.set", zone="a", free=1)
    assert problem_lines(site) == []


def test_an_uncertain_count_is_explained_once_and_with_what_to_do(gateway):
    site = gateway([ZHONGSHENG], more="zones: [{name: a, capacity: 9}, {name: all, sum: [a]}]")
    [line] = problem_lines(site)
    assert line.startswith("! zone a: it has no count")
    watch = [BUILD / "signbusctl", "-s", str(site.json_port), "watch", "--type", "zone", "-n", "2"]
    with subprocess.Popen(watch, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as watcher:
        assert "watching" in watcher.stderr.readline()
        result = site.ctl("zone", "set", "a", 12)
        assert re.search(r" a  quality: uncertain  free: 9 .* problem: the count", watcher.stdout.read())
    [line] = problem_lines(site)
    assert re.fullmatch(r'! zone a is uncertain: .*outside 0 to 9.* with "signbusctl zone set" \[out_of_range]', line)
    assert result.returncode == 0 and result.stdout.endswith(f"\n\n{line}\n")
    listed = site.ctl("zone", "list").stdout
    assert re.search(r"^all .* uncertain", listed, re.M) and listed.endswith(f"\n\n{line}\n")
    assert '! zone all is uncertain: its part "a"' in site.ctl("zone", "get", "all").stdout
    assert site.ctl("zone", "set", "a", 5).stdout.endswith(" good\n")
    assert problem_lines(site) == []


def test_identify_for_no_time_says_that_it_ends(gateway):
    site = gateway([ZHONGSHENG])
    assert "SHOWS FOR 15 s" in site.ctl("identify").stdout
    assert "STOPS SHOWING" in site.ctl("identify", "--seconds", 0).stdout


def test_the_log_names_what_has_changed(gateway):
    site = gateway([ZHONGSHENG])
    site.ctl("show", "d1", '{"pages": [{"text": "HELP"}, {"text": "OUT"}]}', "-p", 60)
    site.ctl("set", "d1", "--brightness", 40)
    site.ctl("set", "d1", "--power", "off")
    site.await_log('with pages "HELP", "OUT"\n', 'set display "d1" to brightness 40\n', 'set display "d1" to power off\n')
    site.config.write_text(site.config.read_text().replace("digits: 4", "digits: 2"))
    assert "the claim will not come back" in site.ctl("reload").stdout


def test_a_section_that_comes_twice_must_be_merged(tmp_path):
    config = tmp_path / "site.yaml"
    config.write_text("buses: [{name: a, port: /dev/null}]\nbuses: [{name: b, port: /dev/zero}]\n")
    assert 'duplicate key "buses" (first on line 1); merge them' in run(BUILD / "signbusd", "--config", config, "--check").stderr


def test_a_mistake_in_the_command_line_exits_with_100_or_more():
    assert run(BUILD / "signbusctl", "status", "--nonsense").returncode in range(100, 128)
