SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.gauge_attempts (
    attempt text NOT NULL COLLATE pg_catalog."C",
    started text NOT NULL,
    station text,
    adapter text,
    operator text,
    part text,
    firmware text,
    recipe_sha256 text,
    image_sha256 text,
    key_id text,
    libgauge text
);
CREATE TABLE public.gauge_changes (
    attempt text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    serial text COLLATE pg_catalog."C",
    number bigint NOT NULL,
    new_board bigint NOT NULL
);
CREATE TABLE public.gauge_claims (
    attempt text NOT NULL COLLATE pg_catalog."C",
    serial text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.gauge_counter (
    next_number bigint NOT NULL
);
CREATE TABLE public.gauge_imports (
    ledger text NOT NULL COLLATE pg_catalog."C",
    first_number bigint NOT NULL,
    next_number bigint NOT NULL
);
CREATE TABLE public.gauge_info (
    attempt text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    value text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.gauge_inspections (
    attempt text NOT NULL COLLATE pg_catalog."C",
    serial text COLLATE pg_catalog."C",
    made text COLLATE pg_catalog."C",
    verdict text NOT NULL,
    exit bigint NOT NULL,
    started text NOT NULL,
    station text,
    adapter text,
    operator text,
    part text,
    firmware text,
    key_id text,
    libgauge text
);
CREATE TABLE public.gauge_ledger (
    version bigint NOT NULL,
    id text NOT NULL,
    created text NOT NULL,
    first_number bigint NOT NULL,
    last_number bigint NOT NULL
);
CREATE TABLE public.gauge_marks (
    serial text NOT NULL COLLATE pg_catalog."C",
    mark text NOT NULL COLLATE pg_catalog."C",
    attempt text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.gauge_pairs (
    attempt text NOT NULL COLLATE pg_catalog."C",
    pairs text NOT NULL
);
CREATE TABLE public.gauge_pairs_used (
    attempt text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    request text NOT NULL COLLATE pg_catalog."C",
    used text NOT NULL
);
CREATE TABLE public.gauge_results (
    attempt text NOT NULL COLLATE pg_catalog."C",
    serial text COLLATE pg_catalog."C",
    outcome text NOT NULL,
    exit bigint NOT NULL,
    error_code text,
    error_message text,
    ended text NOT NULL,
    elapsed_ms bigint NOT NULL,
    pair_count bigint NOT NULL,
    record text
);
INSERT INTO public.gauge_attempts VALUES ('18f44ce5308510f6df4c8c8ec9dc4c0a', '2026-12-24T21:11:38.472Z', 'east', 'sim:/line/postgresql.sim', 'day', 'bq27542-G1', '0x0201', '1c5b9f92406059e61a86eeb3c61b32666b7af04bc6381c320b51bfc01ad50148', 'a8897cce6cdb6bbf023f8faddf227d79a90f01dbde6eb99c2aecff6fd32f0dd4', '78823934a0a36753', '1.1.0');
INSERT INTO public.gauge_attempts VALUES ('18f44ce53c7ec85ef09bbdc83a4fb520', '2026-12-24T21:11:38.673Z', 'east', 'sim:/line/postgresql.sim', 'day', 'bq27542-G1', '0x0201', '1c5b9f92406059e61a86eeb3c61b32666b7af04bc6381c320b51bfc01ad50148', 'a8897cce6cdb6bbf023f8faddf227d79a90f01dbde6eb99c2aecff6fd32f0dd4', '78823934a0a36753', '1.1.0');
INSERT INTO public.gauge_attempts VALUES ('18f44ce5400d9ae9e3b595b741cd3eb9', '2026-12-24T21:11:38.733Z', 'east', 'sim:/line/postgresql.sim-low', 'day', 'bq27542-G1', '0x0201', '1c5b9f92406059e61a86eeb3c61b32666b7af04bc6381c320b51bfc01ad50148', 'a8897cce6cdb6bbf023f8faddf227d79a90f01dbde6eb99c2aecff6fd32f0dd4', '78823934a0a36753', '1.1.0');
INSERT INTO public.gauge_attempts VALUES ('18f44ce543a6610ccff8e4f589eae2a7', '2026-12-24T21:11:38.793Z', 'east', 'sim:/line/postgresql.sim-killed', 'day', 'bq27542-G1', '0x0201', '1c5b9f92406059e61a86eeb3c61b32666b7af04bc6381c320b51bfc01ad50148', 'a8897cce6cdb6bbf023f8faddf227d79a90f01dbde6eb99c2aecff6fd32f0dd4', '78823934a0a36753', '1.1.0');
INSERT INTO public.gauge_claims VALUES ('18f44ce5308510f6df4c8c8ec9dc4c0a', 'PK000001');
INSERT INTO public.gauge_claims VALUES ('18f44ce53c7ec85ef09bbdc83a4fb520', 'PK000001');
INSERT INTO public.gauge_claims VALUES ('18f44ce543a6610ccff8e4f589eae2a7', 'PK000002');
INSERT INTO public.gauge_counter VALUES (3);
INSERT INTO public.gauge_info VALUES ('18f44ce5308510f6df4c8c8ec9dc4c0a', 'date', '2026-12-21');
INSERT INTO public.gauge_info VALUES ('18f44ce5308510f6df4c8c8ec9dc4c0a', 'lot', 'L7');
INSERT INTO public.gauge_info VALUES ('18f44ce53c7ec85ef09bbdc83a4fb520', 'date', '2026-12-21');
INSERT INTO public.gauge_info VALUES ('18f44ce53c7ec85ef09bbdc83a4fb520', 'lot', 'L7');
INSERT INTO public.gauge_info VALUES ('18f44ce5400d9ae9e3b595b741cd3eb9', 'date', '2026-12-21');
INSERT INTO public.gauge_info VALUES ('18f44ce5400d9ae9e3b595b741cd3eb9', 'lot', 'L7');
INSERT INTO public.gauge_info VALUES ('18f44ce543a6610ccff8e4f589eae2a7', 'date', '2026-12-21');
INSERT INTO public.gauge_info VALUES ('18f44ce543a6610ccff8e4f589eae2a7', 'lot', 'L7');
INSERT INTO public.gauge_inspections VALUES ('18f44ce5391fb3f51d2bb3e5a71e7b02', 'PK000001', '18f44ce5308510f6df4c8c8ec9dc4c0a', 'genuine', 0, '2026-12-24T21:11:38.617Z', 'vm', 'sim:/line/postgresql.sim', 'root', 'bq27542-G1', '0x0201', NULL, '1.1.0');
INSERT INTO public.gauge_ledger VALUES (2, '18f44ce51cfbfdbe35318a80474bc796', '2026-12-24T21:11:38.357Z', 1, 999999999999999);
INSERT INTO public.gauge_marks VALUES ('PK000001', 'writing', '18f44ce5308510f6df4c8c8ec9dc4c0a');
INSERT INTO public.gauge_marks VALUES ('PK000001', 'counted', '18f44ce5308510f6df4c8c8ec9dc4c0a');
INSERT INTO public.gauge_marks VALUES ('PK000001', 'written', '18f44ce5308510f6df4c8c8ec9dc4c0a');
INSERT INTO public.gauge_marks VALUES ('PK000001', 'passed', '18f44ce5308510f6df4c8c8ec9dc4c0a');
INSERT INTO public.gauge_pairs VALUES ('18f44ce5308510f6df4c8c8ec9dc4c0a', '9e4c314921578df553f5d63ad19f94629c6cfff5a4fbd9247e3ce9b9bdcc87b316740dd2ab7b28d4932a3bf8e857ced37eac3cac5d60c6b028761570fbfde00246b9ef1cf3a2e013d21dcc4d0156b1bd12c6934864d9debdb0b13bbb0234e04a186d17e5fa12066d806ddccee94aa48b71dabb6638d0071f');
INSERT INTO public.gauge_pairs_used VALUES ('18f44ce5308510f6df4c8c8ec9dc4c0a', 1, '18f44ce538ded99442b5f3620eec54e3', '2026-12-24T21:11:38.615Z');
INSERT INTO public.gauge_results VALUES ('18f44ce5308510f6df4c8c8ec9dc4c0a', 'PK000001', 'pass', 0, NULL, NULL, '2026-12-24T21:11:38.549Z', 35138, 3, '{"steps":[{"name":"identify","result":"pass","duration_ms":54,"measurements":{}},{"name":"limits","result":"pass","duration_ms":3,"measurements":{"voltage_mv":{"value":3803,"min":3500,"max":4200},"current_ma":{"value":0,"min":-50,"max":50},"temperature_c":{"value":22.45,"min":15,"max":35}}},{"name":"prepare","result":"pass","duration_ms":78,"measurements":{}},{"name":"image","result":"pass","duration_ms":614,"measurements":{}},{"name":"calibrate","result":"pass","duration_ms":32713,"measurements":{"cc_offset":{"value":1444,"min":-32768,"max":32767},"ext_temp_offset":{"value":26,"min":-128,"max":127},"pack_v_offset":{"value":-4,"min":-128,"max":127},"idle_current_ma":{"value":-0.72,"min":-4,"max":4},"voltage_error_mv":{"value":-0.33,"min":-3,"max":3},"temperature_error_c":{"value":-0.02,"min":-0.3,"max":0.3}}},{"name":"serial","result":"pass","duration_ms":324,"measurements":{}},{"name":"keys","result":"pass","duration_ms":147,"measurements":{}},{"name":"prove","result":"pass","duration_ms":96,"measurements":{}},{"name":"chemistry","result":"pass","duration_ms":130,"measurements":{}},{"name":"it-enable","result":"pass","duration_ms":108,"measurements":{}},{"name":"checksums","result":"pass","duration_ms":552,"measurements":{}},{"name":"verify","result":"pass","duration_ms":262,"measurements":{}},{"name":"seal","result":"pass","duration_ms":51,"measurements":{}}],"contents":{"2":"01f40301f4025805022600000000000000000000000000000000000000000000","34":"10fe000000000000000000000000000000000000000000000000000000000000","36":"00780019006428ff62ff62003200000000000000000000000000000000000000","39":"000a2d323c0110fe10fe10cc109a325050500000000000000000000000000000","48":"0ed80000000000000000038408980ed8fe7050000a7f07010000000000000000","49":"009600af004b006409c4020a2811940211300000000000000000000000000000","56":"0000000000000000000000000000000000000000000000000000000000000000","57":"0000000000004ce77c23319e0000000000000000000000000000000000000000","58":"504b303030303031000000000000000000000000000000000000000000000000646174653d323032362d31322d32313b6c6f743d4c3700000000000000000000","59":"000001f40af01388000000000000000000000000000000000000000000000000","64":"295f87b957030000000000000000000000000000000000000000000000000000","66":"0a1964003c000000000000000000000000000000000000000000000000000000","68":"0af0000f0000000000000809f600000000000000000000000000000000000000","80":"01010000000000000000000000000000000f0500032000320000000000000000000000000000005c6000c80004000000000000000000000000000000000f1e000c1c00c80001f40000000000000000000000000000c800000114002b000000000582000a138800c80a0300280f21340a01f403e807d002000000000000000000","81":"003c004b0028003c3c0190000000000000000000000000000000000000000000","82":"03e80410fefed5fb950002003203e80000000000000000000000000000000000","83":"0354000000000000000000000000000000000000000000000000000000000000","88":"ff550110013c017601fb0168014a018501590160016f0176018d01c70328049e","89":"ffff0110013c017601fb0168014a018501590160016f0176018d01c70328049e","104":"80741f21950898c005a458001afc000000000000000000000000000000000000","107":"ef05110000000000000000000000000000000000000000000000000000000000"},"part":"bq27542-G1","firmware":"0x0201","info":"date=2026-12-21;lot=L7"}');
INSERT INTO public.gauge_results VALUES ('18f44ce53c7ec85ef09bbdc83a4fb520', 'PK000001', 'already-passed', 0, NULL, NULL, '2026-12-24T21:11:38.689Z', 498, 0, '{"steps":[{"name":"identify","result":"pass","duration_ms":78,"measurements":{}},{"name":"prove","result":"pass","duration_ms":96,"measurements":{}},{"name":"verify","result":"pass","duration_ms":281,"measurements":{}},{"name":"seal","result":"pass","duration_ms":41,"measurements":{}}],"contents":{"2":"01f40301f4025805022600000000000000000000000000000000000000000000","34":"10fe000000000000000000000000000000000000000000000000000000000000","36":"00780019006428ff62ff62003200000000000000000000000000000000000000","39":"000a2d323c0110fe10fe10cc109a325050500000000000000000000000000000","48":"0ed80000000000000000038408980ed8fe7050000a7f07010000000000000000","49":"009600af004b006409c4020a2811940211300000000000000000000000000000","56":"0000000000000000000000000000000000000000000000000000000000000000","57":"0000000000004ce77c23319e0000000000000000000000000000000000000000","58":"504b303030303031000000000000000000000000000000000000000000000000646174653d323032362d31322d32313b6c6f743d4c3700000000000000000000","59":"000001f40af01388000000000000000000000000000000000000000000000000","64":"295f87b957030000000000000000000000000000000000000000000000000000","66":"0a1964003c000000000000000000000000000000000000000000000000000000","68":"0af0000f0000000000000809f600000000000000000000000000000000000000","80":"01010000000000000000000000000000000f0500032000320000000000000000000000000000005c6000c80004000000000000000000000000000000000f1e000c1c00c80001f40000000000000000000000000000c800000114002b000000000582000a138800c80a0300280f21340a01f403e807d002000000000000000000","81":"003c004b0028003c3c0190000000000000000000000000000000000000000000","82":"03e80410fefed5fb950002003203e80000000000000000000000000000000000","83":"0354000000000000000000000000000000000000000000000000000000000000","88":"ff550110013c017601fb0168014a018501590160016f0176018d01c70328049e","89":"ffff0110013c017601fb0168014a018501590160016f0176018d01c70328049e","104":"80741f21950898c005a458001afc000000000000000000000000000000000000","107":"ef05110000000000000000000000000000000000000000000000000000000000"},"part":"bq27542-G1","firmware":"0x0201","info":"date=2026-12-21;lot=L7"}');
INSERT INTO public.gauge_results VALUES ('18f44ce5400d9ae9e3b595b741cd3eb9', NULL, 'fail', 1, 'limits', 'voltage_mv is 3300, outside 3500 to 4200', '2026-12-24T21:11:38.736Z', 55, 0, '{"steps":[{"name":"identify","result":"pass","duration_ms":54,"measurements":{}},{"name":"limits","result":"fail","duration_ms":1,"measurements":{"voltage_mv":{"value":3300,"min":3500,"max":4200}}}],"part":"bq27542-G1","firmware":"0x0201","contents":{"58":"0000000000000000000000000000000000000000000000000000000000000000"},"info":"date=2026-12-21;lot=L7"}');
ALTER TABLE ONLY public.gauge_attempts
    ADD CONSTRAINT gauge_attempts_pkey PRIMARY KEY (attempt);
ALTER TABLE ONLY public.gauge_changes
    ADD CONSTRAINT gauge_changes_pkey PRIMARY KEY (attempt);
ALTER TABLE ONLY public.gauge_claims
    ADD CONSTRAINT gauge_claims_pkey PRIMARY KEY (attempt);
ALTER TABLE ONLY public.gauge_imports
    ADD CONSTRAINT gauge_imports_pkey PRIMARY KEY (ledger, next_number);
ALTER TABLE ONLY public.gauge_info
    ADD CONSTRAINT gauge_info_pkey PRIMARY KEY (attempt, name);
ALTER TABLE ONLY public.gauge_inspections
    ADD CONSTRAINT gauge_inspections_pkey PRIMARY KEY (attempt);
ALTER TABLE ONLY public.gauge_marks
    ADD CONSTRAINT gauge_marks_pkey PRIMARY KEY (serial, mark);
ALTER TABLE ONLY public.gauge_pairs
    ADD CONSTRAINT gauge_pairs_pkey PRIMARY KEY (attempt);
ALTER TABLE ONLY public.gauge_pairs_used
    ADD CONSTRAINT gauge_pairs_used_pkey PRIMARY KEY (attempt, number);
ALTER TABLE ONLY public.gauge_results
    ADD CONSTRAINT gauge_results_pkey PRIMARY KEY (attempt);
CREATE INDEX gauge_attempts_operator ON public.gauge_attempts USING btree (operator, attempt);
CREATE INDEX gauge_attempts_part ON public.gauge_attempts USING btree (lower(COALESCE(part, ''::text)), attempt);
CREATE INDEX gauge_attempts_started ON public.gauge_attempts USING btree (started, attempt);
CREATE INDEX gauge_attempts_station ON public.gauge_attempts USING btree (station, attempt);
CREATE INDEX gauge_changes_serial ON public.gauge_changes USING btree (serial);
CREATE INDEX gauge_claims_serial ON public.gauge_claims USING btree (serial);
CREATE INDEX gauge_info_value ON public.gauge_info USING btree (name, value, attempt);
CREATE INDEX gauge_inspections_serial ON public.gauge_inspections USING btree (serial);
CREATE INDEX gauge_results_error ON public.gauge_results USING btree (error_code, attempt) WHERE (error_code IS NOT NULL);
CREATE INDEX gauge_results_outcome ON public.gauge_results USING btree (outcome, attempt);
ALTER TABLE ONLY public.gauge_changes
    ADD CONSTRAINT gauge_changes_attempt_fkey FOREIGN KEY (attempt) REFERENCES public.gauge_attempts(attempt);
ALTER TABLE ONLY public.gauge_claims
    ADD CONSTRAINT gauge_claims_attempt_fkey FOREIGN KEY (attempt) REFERENCES public.gauge_attempts(attempt);
ALTER TABLE ONLY public.gauge_info
    ADD CONSTRAINT gauge_info_attempt_fkey FOREIGN KEY (attempt) REFERENCES public.gauge_attempts(attempt);
ALTER TABLE ONLY public.gauge_marks
    ADD CONSTRAINT gauge_marks_attempt_fkey FOREIGN KEY (attempt) REFERENCES public.gauge_attempts(attempt);
ALTER TABLE ONLY public.gauge_pairs
    ADD CONSTRAINT gauge_pairs_attempt_fkey FOREIGN KEY (attempt) REFERENCES public.gauge_attempts(attempt);
ALTER TABLE ONLY public.gauge_pairs_used
    ADD CONSTRAINT gauge_pairs_used_attempt_fkey FOREIGN KEY (attempt) REFERENCES public.gauge_attempts(attempt);
ALTER TABLE ONLY public.gauge_results
    ADD CONSTRAINT gauge_results_attempt_fkey FOREIGN KEY (attempt) REFERENCES public.gauge_attempts(attempt);
