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
CREATE FUNCTION public.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'events are never changed or deleted'; END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.containers (
    id character varying NOT NULL COLLATE pg_catalog."C",
    kind character varying NOT NULL,
    state character varying NOT NULL,
    date date NOT NULL,
    parent character varying COLLATE pg_catalog."C",
    model character varying,
    revision character varying,
    zbd boolean,
    capacity integer,
    station character varying,
    weight_g integer,
    alias character varying COLLATE pg_catalog."C",
    customer character varying,
    purchase_order character varying,
    CONSTRAINT container_kind CHECK (((kind)::text = ANY ((ARRAY['carton'::character varying, 'pallet'::character varying, 'shipment'::character varying])::text[]))),
    CONSTRAINT container_state CHECK (((state)::text = ANY ((ARRAY['open'::character varying, 'closed'::character varying, 'discarded'::character varying, 'cancelled'::character varying])::text[]))),
    CONSTRAINT only_closed_is_contained CHECK ((((state)::text = 'closed'::text) OR (parent IS NULL)))
);
CREATE TABLE public.counters (
    prefix character varying NOT NULL COLLATE pg_catalog."C",
    last integer NOT NULL
);
CREATE TABLE public.event_subjects (
    subject character varying NOT NULL COLLATE pg_catalog."C",
    event bigint NOT NULL,
    role character varying NOT NULL
);
CREATE TABLE public.events (
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    kind character varying NOT NULL,
    station character varying NOT NULL,
    operator character varying,
    reason character varying,
    container character varying COLLATE pg_catalog."C",
    detail character varying
);
CREATE SEQUENCE public.events_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.events_id_seq OWNED BY public.events.id;
CREATE TABLE public.holds (
    subject character varying NOT NULL COLLATE pg_catalog."C",
    reason character varying NOT NULL
);
CREATE TABLE public.job_labels (
    job bigint NOT NULL,
    number integer NOT NULL,
    subject character varying NOT NULL COLLATE pg_catalog."C",
    state character varying NOT NULL
);
CREATE TABLE public.jobs (
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    station character varying NOT NULL,
    host character varying NOT NULL,
    target character varying NOT NULL,
    options character varying NOT NULL
);
CREATE SEQUENCE public.jobs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_id_seq OWNED BY public.jobs.id;
CREATE TABLE public.modules (
    number bigint NOT NULL,
    serial character varying NOT NULL COLLATE pg_catalog."C",
    customer_serial character varying COLLATE pg_catalog."C",
    sequence integer NOT NULL,
    customer_sequence integer,
    model character varying NOT NULL,
    date date NOT NULL,
    revision character varying NOT NULL,
    internal character varying NOT NULL,
    line integer NOT NULL,
    region character varying,
    fab character varying,
    origin character varying,
    customer_revision character varying,
    zbd boolean,
    source_ic character varying,
    gate_ic character varying,
    cell_location character varying,
    cell_line integer,
    module_location character varying,
    module_line integer,
    source character varying NOT NULL,
    void boolean NOT NULL,
    carton character varying COLLATE pg_catalog."C",
    slot integer,
    CONSTRAINT void_is_never_packed CHECK (((NOT void) OR (carton IS NULL)))
);
CREATE SEQUENCE public.modules_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.modules_number_seq OWNED BY public.modules.number;
CREATE TABLE public.settings (
    name character varying NOT NULL,
    value character varying NOT NULL
);
CREATE TABLE public.stations (
    name character varying NOT NULL,
    token character varying,
    host character varying NOT NULL,
    carton character varying COLLATE pg_catalog."C"
);
ALTER TABLE ONLY public.events ALTER COLUMN id SET DEFAULT nextval('public.events_id_seq'::regclass);
ALTER TABLE ONLY public.jobs ALTER COLUMN id SET DEFAULT nextval('public.jobs_id_seq'::regclass);
ALTER TABLE ONLY public.modules ALTER COLUMN number SET DEFAULT nextval('public.modules_number_seq'::regclass);
INSERT INTO public.alembic_version VALUES
	('0001');
INSERT INTO public.containers VALUES
	('C2612220003J', 'carton', 'closed', '2026-12-22', NULL, 'M270H5-LA2', 'C1', false, 7, 'office', NULL, NULL, NULL, NULL),
	('C2612220005S', 'carton', 'open', '2026-12-22', NULL, 'M270H5-LA2', 'C1', false, 7, 'office', NULL, NULL, NULL, NULL),
	('C1107280001P', 'carton', 'closed', '2026-12-22', NULL, 'M270H5-LA2', 'C1', false, 7, NULL, NULL, 'BOX1', NULL, NULL),
	('C2612220001B', 'carton', 'closed', '2026-12-22', 'P2612220001L', 'M270H5-LA2', 'C1', false, 7, 'office', NULL, NULL, NULL, NULL),
	('S2612220001G', 'shipment', 'closed', '2026-12-22', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'Example Displays', 'PO-1001'),
	('C26122200046', 'carton', 'closed', '2026-12-22', 'S2612220001G', 'X123A1-L01', 'C1', false, 2, 'office', NULL, NULL, NULL, NULL),
	('P2612220001L', 'pallet', 'closed', '2026-12-22', 'S2612220001G', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('S26122200024', 'shipment', 'cancelled', '2026-12-22', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'Wrong customer', NULL),
	('C2612220002X', 'carton', 'open', '2026-12-22', NULL, 'M270H5-LA2', 'C1', false, 7, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.counters VALUES
	('00C100017V1', 17),
	('CMR05A216CTN1TN117S', 17),
	('ABC112317V1', 3),
	('CM12A111NCTN1TN117S', 3),
	('00C10017V1', 2),
	('ZZC100017V1', 1),
	('C261222', 5),
	('YYC100017V1', 1),
	('C110728', 1),
	('P261222', 1),
	('S261222', 2);
INSERT INTO public.event_subjects VALUES
	('00C100017V10001', 1, 'item'),
	('00C100017V10002', 1, 'item'),
	('00C100017V10003', 1, 'item'),
	('00C100017V10004', 1, 'item'),
	('00C100017V10005', 1, 'item'),
	('00C100017V10006', 1, 'item'),
	('00C100017V10007', 1, 'item'),
	('00C100017V10008', 1, 'item'),
	('00C100017V10009', 1, 'item'),
	('00C100017V10010', 1, 'item'),
	('00C100017V10011', 1, 'item'),
	('00C100017V10012', 1, 'item'),
	('00C100017V10013', 1, 'item'),
	('00C100017V10014', 1, 'item'),
	('00C100017V10015', 1, 'item'),
	('00C100017V10016', 1, 'item'),
	('00C100017V10017', 1, 'item'),
	('00C100017V10001', 2, 'item'),
	('C2612220001B', 2, 'container'),
	('00C100017V10002', 3, 'item'),
	('C2612220001B', 3, 'container'),
	('00C100017V10003', 4, 'item'),
	('C2612220001B', 4, 'container'),
	('00C100017V10004', 5, 'item'),
	('C2612220001B', 5, 'container'),
	('00C100017V10005', 6, 'item'),
	('C2612220001B', 6, 'container'),
	('00C100017V10006', 7, 'item'),
	('C2612220001B', 7, 'container'),
	('00C100017V10007', 8, 'item'),
	('C2612220001B', 8, 'container'),
	('00C100017V10001', 9, 'content'),
	('00C100017V10002', 9, 'content'),
	('00C100017V10003', 9, 'content'),
	('00C100017V10004', 9, 'content'),
	('00C100017V10005', 9, 'content'),
	('00C100017V10006', 9, 'content'),
	('00C100017V10007', 9, 'content'),
	('C2612220001B', 9, 'item'),
	('00C100017V10008', 10, 'item'),
	('C2612220002X', 10, 'container'),
	('00C100017V10009', 11, 'item'),
	('C2612220002X', 11, 'container'),
	('00C100017V10010', 12, 'item'),
	('C2612220002X', 12, 'container'),
	('00C100017V10011', 13, 'item'),
	('C2612220002X', 13, 'container'),
	('00C100017V10012', 14, 'item'),
	('C2612220002X', 14, 'container'),
	('00C100017V10013', 15, 'item'),
	('C2612220002X', 15, 'container'),
	('00C100017V10014', 16, 'item'),
	('C2612220002X', 16, 'container'),
	('00C100017V10008', 17, 'content'),
	('00C100017V10009', 17, 'content'),
	('00C100017V10010', 17, 'content'),
	('00C100017V10011', 17, 'content'),
	('00C100017V10012', 17, 'content'),
	('00C100017V10013', 17, 'content'),
	('00C100017V10014', 17, 'content'),
	('C2612220002X', 17, 'item'),
	('00C100017V10015', 18, 'item'),
	('C2612220003J', 18, 'container'),
	('00C100017V10015', 20, 'content'),
	('C2612220003J', 20, 'item'),
	('ABC112317V10001', 21, 'item'),
	('ABC112317V10002', 21, 'item'),
	('ABC112317V10003', 21, 'item'),
	('ABC112317V10001', 22, 'item'),
	('C26122200046', 22, 'container'),
	('ABC112317V10002', 23, 'item'),
	('C26122200046', 23, 'container'),
	('ABC112317V10001', 24, 'content'),
	('ABC112317V10002', 24, 'content'),
	('C26122200046', 24, 'item'),
	('00C10017V10001', 25, 'item'),
	('00C10017V10002', 25, 'item'),
	('ZZC100017V10001', 26, 'item'),
	('ZZC100017V10001', 27, 'item'),
	('C2612220005S', 27, 'container'),
	('YYC100017V10001', 28, 'item'),
	('C1107280001P', 29, 'container'),
	('YYC100017V10001', 29, 'item'),
	('00C100017V10001', 30, 'content'),
	('00C100017V10002', 30, 'content'),
	('00C100017V10003', 30, 'content'),
	('00C100017V10004', 30, 'content'),
	('00C100017V10005', 30, 'content'),
	('00C100017V10006', 30, 'content'),
	('00C100017V10007', 30, 'content'),
	('C2612220001B', 30, 'item'),
	('P2612220001L', 30, 'container'),
	('C2612220001B', 31, 'content'),
	('00C100017V10001', 31, 'content'),
	('00C100017V10002', 31, 'content'),
	('00C100017V10003', 31, 'content'),
	('00C100017V10004', 31, 'content'),
	('00C100017V10005', 31, 'content'),
	('00C100017V10006', 31, 'content'),
	('00C100017V10007', 31, 'content'),
	('ABC112317V10001', 31, 'content'),
	('ABC112317V10002', 31, 'content'),
	('P2612220001L', 31, 'item'),
	('C26122200046', 31, 'item'),
	('S2612220001G', 31, 'container'),
	('S2612220001G', 32, 'content'),
	('00C100017V10001', 32, 'item'),
	('C2612220001B', 32, 'container'),
	('00C100017V10008', 33, 'content'),
	('00C100017V10009', 33, 'content'),
	('00C100017V10010', 33, 'content'),
	('00C100017V10011', 33, 'content'),
	('00C100017V10012', 33, 'content'),
	('00C100017V10013', 33, 'content'),
	('00C100017V10014', 33, 'content'),
	('C2612220002X', 33, 'item'),
	('S26122200024', 33, 'container'),
	('00C100017V10008', 34, 'content'),
	('00C100017V10009', 34, 'content'),
	('00C100017V10010', 34, 'content'),
	('00C100017V10011', 34, 'content'),
	('00C100017V10012', 34, 'content'),
	('00C100017V10013', 34, 'content'),
	('00C100017V10014', 34, 'content'),
	('C2612220002X', 34, 'item'),
	('S26122200024', 34, 'container'),
	('00C100017V10008', 35, 'content'),
	('00C100017V10009', 35, 'content'),
	('00C100017V10010', 35, 'content'),
	('00C100017V10011', 35, 'content'),
	('00C100017V10012', 35, 'content'),
	('00C100017V10013', 35, 'content'),
	('00C100017V10014', 35, 'content'),
	('C2612220002X', 35, 'item'),
	('00C100017V10008', 36, 'item'),
	('C2612220002X', 36, 'container'),
	('00C100017V10008', 37, 'item'),
	('ABC112317V10003', 38, 'item'),
	('00C100017V10016', 38, 'item'),
	('00C100017V10016', 39, 'item'),
	('00C100017V10001', 40, 'item'),
	('00C100017V10001', 41, 'item');
INSERT INTO public.events VALUES
	(1, '2026-12-21 17:59:43.211368+00', 'issued', 'office', NULL, NULL, NULL, '{"model": "M270H5-LA2"}'),
	(2, '2026-12-21 17:59:44.068031+00', 'packed', 'office', NULL, NULL, 'C2612220001B', NULL),
	(3, '2026-12-21 17:59:44.07418+00', 'packed', 'office', NULL, NULL, 'C2612220001B', NULL),
	(4, '2026-12-21 17:59:44.076426+00', 'packed', 'office', NULL, NULL, 'C2612220001B', NULL),
	(5, '2026-12-21 17:59:44.078312+00', 'packed', 'office', NULL, NULL, 'C2612220001B', NULL),
	(6, '2026-12-21 17:59:44.080093+00', 'packed', 'office', NULL, NULL, 'C2612220001B', NULL),
	(7, '2026-12-21 17:59:44.081776+00', 'packed', 'office', NULL, NULL, 'C2612220001B', NULL),
	(8, '2026-12-21 17:59:44.083357+00', 'packed', 'office', NULL, NULL, 'C2612220001B', NULL),
	(9, '2026-12-21 17:59:44.08461+00', 'closed', 'office', NULL, NULL, NULL, '{"count": 7}'),
	(10, '2026-12-21 17:59:44.095137+00', 'packed', 'office', NULL, NULL, 'C2612220002X', NULL),
	(11, '2026-12-21 17:59:44.096716+00', 'packed', 'office', NULL, NULL, 'C2612220002X', NULL),
	(12, '2026-12-21 17:59:44.098156+00', 'packed', 'office', NULL, NULL, 'C2612220002X', NULL),
	(13, '2026-12-21 17:59:44.099444+00', 'packed', 'office', NULL, NULL, 'C2612220002X', NULL),
	(14, '2026-12-21 17:59:44.100657+00', 'packed', 'office', NULL, NULL, 'C2612220002X', NULL),
	(15, '2026-12-21 17:59:44.101864+00', 'packed', 'office', NULL, NULL, 'C2612220002X', NULL),
	(16, '2026-12-21 17:59:44.103001+00', 'packed', 'office', NULL, NULL, 'C2612220002X', NULL),
	(17, '2026-12-21 17:59:44.103528+00', 'closed', 'office', NULL, NULL, NULL, '{"count": 7}'),
	(18, '2026-12-21 17:59:44.111615+00', 'packed', 'office', NULL, NULL, 'C2612220003J', NULL),
	(19, '2026-12-21 17:59:44.115347+00', 'refused', 'office', NULL, NULL, NULL, '{"code": "fab", "scan": "junk"}'),
	(20, '2026-12-21 17:59:44.916197+00', 'closed', 'office', NULL, 'end of the order', NULL, '{"count": 1}'),
	(21, '2026-12-21 17:59:45.824257+00', 'issued', 'office', NULL, NULL, NULL, '{"model": "X123A1-L01"}'),
	(22, '2026-12-21 17:59:46.791553+00', 'packed', 'office', NULL, NULL, 'C26122200046', NULL),
	(23, '2026-12-21 17:59:46.798905+00', 'packed', 'office', NULL, NULL, 'C26122200046', NULL),
	(24, '2026-12-21 17:59:46.800732+00', 'closed', 'office', NULL, NULL, NULL, '{"count": 2}'),
	(25, '2026-12-21 17:59:47.604472+00', 'issued', 'office', NULL, NULL, NULL, '{"model": "V236H1-LE5"}'),
	(26, '2026-12-21 17:59:48.543154+00', 'registered', 'office', NULL, NULL, NULL, NULL),
	(27, '2026-12-21 17:59:48.547831+00', 'packed', 'office', NULL, NULL, 'C2612220005S', NULL),
	(28, '2026-12-21 17:59:49.26097+00', 'imported', 'office', NULL, NULL, NULL, '{"file": "in.csv"}'),
	(29, '2026-12-21 17:59:49.262983+00', 'imported-carton', 'office', NULL, NULL, 'C1107280001P', '{"state": "closed", "file": "in.csv"}'),
	(30, '2026-12-21 17:59:49.899386+00', 'stacked', 'office', NULL, NULL, 'P2612220001L', NULL),
	(31, '2026-12-21 17:59:50.653738+00', 'shipped', 'office', NULL, NULL, 'S2612220001G', NULL),
	(32, '2026-12-21 17:59:51.588721+00', 'returned', 'office', NULL, 'RMA 17', 'C2612220001B', '{"shipment": "S2612220001G"}'),
	(33, '2026-12-21 17:59:52.375189+00', 'shipped', 'office', NULL, NULL, 'S26122200024', NULL),
	(34, '2026-12-21 17:59:53.270067+00', 'cancelled', 'office', NULL, 'mix-up', 'S26122200024', NULL),
	(35, '2026-12-21 17:59:53.850453+00', 'reopened', 'office', NULL, 'scratch', NULL, NULL),
	(36, '2026-12-21 17:59:54.342833+00', 'unpacked', 'office', NULL, NULL, 'C2612220002X', NULL),
	(37, '2026-12-21 17:59:54.869514+00', 'voided', 'office', NULL, 'scrapped', NULL, NULL),
	(38, '2026-12-21 17:59:55.433184+00', 'held', 'office', NULL, '刮傷', NULL, NULL),
	(39, '2026-12-21 17:59:55.993624+00', 'released', 'office', NULL, NULL, NULL, '{"hold": "\u522e\u50b7"}'),
	(40, '2026-12-21 17:59:56.603438+00', 'reprinted', 'office', NULL, 'torn', NULL, NULL),
	(41, '2026-12-21 17:59:57.204819+00', 'verified', 'office', NULL, NULL, NULL, NULL);
INSERT INTO public.holds VALUES
	('ABC112317V10003', '刮傷');
INSERT INTO public.job_labels VALUES
	(2, 2, '00C100017V10002', 'queued'),
	(2, 3, '00C100017V10003', 'queued'),
	(2, 4, '00C100017V10004', 'queued'),
	(2, 5, '00C100017V10005', 'queued'),
	(2, 6, '00C100017V10006', 'queued'),
	(2, 7, '00C100017V10007', 'queued'),
	(2, 9, '00C100017V10009', 'queued'),
	(2, 10, '00C100017V10010', 'queued'),
	(2, 11, '00C100017V10011', 'queued'),
	(2, 12, '00C100017V10012', 'queued'),
	(2, 13, '00C100017V10013', 'queued'),
	(2, 14, '00C100017V10014', 'queued'),
	(2, 15, '00C100017V10015', 'queued'),
	(2, 16, '00C100017V10016', 'queued'),
	(2, 17, '00C100017V10017', 'queued'),
	(1, 16, '00C100017V10016', 'sent'),
	(1, 17, '00C100017V10017', 'sent'),
	(1, 1, '00C100017V10001', 'verified'),
	(1, 2, '00C100017V10002', 'verified'),
	(1, 3, '00C100017V10003', 'verified'),
	(1, 4, '00C100017V10004', 'verified'),
	(1, 5, '00C100017V10005', 'verified'),
	(1, 6, '00C100017V10006', 'verified'),
	(1, 7, '00C100017V10007', 'verified'),
	(3, 1, 'C2612220001B', 'sent'),
	(1, 8, '00C100017V10008', 'verified'),
	(1, 9, '00C100017V10009', 'verified'),
	(1, 10, '00C100017V10010', 'verified'),
	(1, 11, '00C100017V10011', 'verified'),
	(1, 12, '00C100017V10012', 'verified'),
	(1, 13, '00C100017V10013', 'verified'),
	(1, 14, '00C100017V10014', 'verified'),
	(4, 1, 'C2612220002X', 'sent'),
	(1, 15, '00C100017V10015', 'verified'),
	(5, 1, 'C2612220003J', 'sent'),
	(6, 3, 'ABC112317V10003', 'sent'),
	(6, 1, 'ABC112317V10001', 'verified'),
	(6, 2, 'ABC112317V10002', 'verified'),
	(7, 1, 'C26122200046', 'sent'),
	(8, 1, '00C10017V10001', 'sent'),
	(8, 2, '00C10017V10002', 'sent'),
	(9, 1, 'P2612220001L', 'sent'),
	(2, 8, '00C100017V10008', 'withdrawn'),
	(2, 1, '00C100017V10001', 'withdrawn'),
	(10, 1, '00C100017V10001', 'verified');
INSERT INTO public.jobs VALUES
	(1, '2026-12-21 17:59:43.213419+00', 'office', 'office', 'output:/tmp/plantndzbswnm/plates.pdf', '{"dpi": 203}'),
	(2, '2026-12-21 17:59:43.214926+00', 'office', 'office', 'file:/tmp/plantndzbswnm/unplugged/lp0', '{"status": true, "dpi": 203, "kind": "nameplate"}'),
	(3, '2026-12-21 17:59:44.084959+00', 'office', 'office', 'folder:/tmp/plantndzbswnm/out', '{"dpi": 203}'),
	(4, '2026-12-21 17:59:44.103746+00', 'office', 'office', 'folder:/tmp/plantndzbswnm/out', '{"dpi": 203}'),
	(5, '2026-12-21 17:59:44.918143+00', 'office', 'office', 'folder:/tmp/plantndzbswnm/out', '{"dpi": 203}'),
	(6, '2026-12-21 17:59:45.826126+00', 'office', 'office', 'folder:/tmp/plantndzbswnm/out', '{"dpi": 203}'),
	(7, '2026-12-21 17:59:46.801258+00', 'office', 'office', 'folder:/tmp/plantndzbswnm/out', '{"dpi": 203}'),
	(8, '2026-12-21 17:59:47.606016+00', 'office', 'office', 'folder:/tmp/plantndzbswnm/out', '{"dpi": 203}'),
	(9, '2026-12-21 17:59:49.955833+00', 'office', 'office', 'folder:/tmp/plantndzbswnm/out', '{"dpi": 203}'),
	(10, '2026-12-21 17:59:56.604945+00', 'office', 'office', 'folder:/tmp/plantndzbswnm/out', '{"dpi": 203}');
INSERT INTO public.modules VALUES
	(16, '00C100017V10016', 'CMR05A216CTN1TN117S0016', 16, 16, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, NULL, NULL),
	(17, '00C100017V10017', 'CMR05A216CTN1TN117S0017', 17, 17, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, NULL, NULL),
	(2, '00C100017V10002', 'CMR05A216CTN1TN117S0002', 2, 2, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220001B', 2),
	(3, '00C100017V10003', 'CMR05A216CTN1TN117S0003', 3, 3, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220001B', 3),
	(4, '00C100017V10004', 'CMR05A216CTN1TN117S0004', 4, 4, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220001B', 4),
	(5, '00C100017V10005', 'CMR05A216CTN1TN117S0005', 5, 5, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220001B', 5),
	(6, '00C100017V10006', 'CMR05A216CTN1TN117S0006', 6, 6, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220001B', 6),
	(7, '00C100017V10007', 'CMR05A216CTN1TN117S0007', 7, 7, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220001B', 7),
	(9, '00C100017V10009', 'CMR05A216CTN1TN117S0009', 9, 9, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220002X', 2),
	(10, '00C100017V10010', 'CMR05A216CTN1TN117S0010', 10, 10, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220002X', 3),
	(11, '00C100017V10011', 'CMR05A216CTN1TN117S0011', 11, 11, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220002X', 4),
	(12, '00C100017V10012', 'CMR05A216CTN1TN117S0012', 12, 12, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220002X', 5),
	(13, '00C100017V10013', 'CMR05A216CTN1TN117S0013', 13, 13, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220002X', 6),
	(14, '00C100017V10014', 'CMR05A216CTN1TN117S0014', 14, 14, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220002X', 7),
	(15, '00C100017V10015', 'CMR05A216CTN1TN117S0015', 15, 15, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C2612220003J', 1),
	(20, 'ABC112317V10003', 'CM12A111NCTN1TN117S0003', 3, 3, 'X123A1-L01', '2021-07-28', 'C1', 'AB123', 1, 'XMCMI', 'ABCD', 'China', '1', false, 'N', 'C', 'TN', 1, 'TN', 1, 'issued', false, NULL, NULL),
	(18, 'ABC112317V10001', 'CM12A111NCTN1TN117S0001', 1, 1, 'X123A1-L01', '2021-07-28', 'C1', 'AB123', 1, 'XMCMI', 'ABCD', 'China', '1', false, 'N', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C26122200046', 1),
	(19, 'ABC112317V10002', 'CM12A111NCTN1TN117S0002', 2, 2, 'X123A1-L01', '2021-07-28', 'C1', 'AB123', 1, 'XMCMI', 'ABCD', 'China', '1', false, 'N', 'C', 'TN', 1, 'TN', 1, 'issued', false, 'C26122200046', 2),
	(21, '00C10017V10001', NULL, 1, NULL, 'V236H1-LE5', '2021-07-28', 'C1', '0000', 1, 'TWCMI(LCM2)', '', 'Taiwan', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'issued', false, NULL, NULL),
	(22, '00C10017V10002', NULL, 2, NULL, 'V236H1-LE5', '2021-07-28', 'C1', '0000', 1, 'TWCMI(LCM2)', '', 'Taiwan', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'issued', false, NULL, NULL),
	(23, 'ZZC100017V10001', NULL, 1, NULL, 'M270H5-LA2', '2021-07-28', 'C1', 'ZZ000', 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'registered', false, 'C2612220005S', 1),
	(24, 'YYC100017V10001', NULL, 1, NULL, 'M270H5-LA2', '2011-07-28', 'C1', 'YY000', 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'imported', false, 'C1107280001P', 1),
	(1, '00C100017V10001', 'CMR05A216CTN1TN117S0001', 1, 1, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', false, NULL, NULL),
	(8, '00C100017V10008', 'CMR05A216CTN1TN117S0008', 8, 8, 'M270H5-LA2', '2021-07-28', 'C1', '00000', 1, 'TWCMI(LCM4)', 'GEMN', 'Taiwan', '1', false, '6', 'C', 'TN', 1, 'TN', 1, 'issued', true, NULL, NULL);
INSERT INTO public.settings VALUES
	('id', '82b02744c3c645e48dd9a455f67bc6ad'),
	('home', '7721818545481693088/16384/16408');
INSERT INTO public.stations VALUES
	('office', NULL, 'office', 'C26122200046');
SELECT pg_catalog.setval('public.events_id_seq', 41, true);
SELECT pg_catalog.setval('public.jobs_id_seq', 10, true);
SELECT pg_catalog.setval('public.modules_number_seq', 24, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.containers
    ADD CONSTRAINT containers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.counters
    ADD CONSTRAINT counters_pkey PRIMARY KEY (prefix);
ALTER TABLE ONLY public.event_subjects
    ADD CONSTRAINT event_subjects_pkey PRIMARY KEY (subject, event);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.holds
    ADD CONSTRAINT holds_pkey PRIMARY KEY (subject, reason);
ALTER TABLE ONLY public.job_labels
    ADD CONSTRAINT job_labels_pkey PRIMARY KEY (job, number);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.modules
    ADD CONSTRAINT modules_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.settings
    ADD CONSTRAINT settings_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.stations
    ADD CONSTRAINT stations_pkey PRIMARY KEY (name);
CREATE UNIQUE INDEX ix_containers_alias ON public.containers USING btree (alias);
CREATE INDEX ix_containers_parent ON public.containers USING btree (parent);
CREATE INDEX ix_event_subjects_event ON public.event_subjects USING btree (event);
CREATE INDEX ix_events_at ON public.events USING btree (at);
CREATE INDEX ix_events_kind_at ON public.events USING btree (kind, at);
CREATE INDEX ix_job_labels_state_job ON public.job_labels USING btree (state, job);
CREATE INDEX ix_job_labels_subject ON public.job_labels USING btree (subject);
CREATE INDEX ix_modules_carton_slot ON public.modules USING btree (carton, slot);
CREATE UNIQUE INDEX ix_modules_customer_serial ON public.modules USING btree (customer_serial);
CREATE INDEX ix_modules_date ON public.modules USING btree (date);
CREATE UNIQUE INDEX ix_modules_serial ON public.modules USING btree (serial);
CREATE UNIQUE INDEX one_open_carton_a_station ON public.containers USING btree (station) WHERE ((state)::text = 'open'::text);
CREATE TRIGGER event_subjects_append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.event_subjects FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_change();
CREATE TRIGGER events_append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.events FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_change();
ALTER TABLE ONLY public.containers
    ADD CONSTRAINT containers_parent_fkey FOREIGN KEY (parent) REFERENCES public.containers(id);
ALTER TABLE ONLY public.event_subjects
    ADD CONSTRAINT event_subjects_event_fkey FOREIGN KEY (event) REFERENCES public.events(id);
ALTER TABLE ONLY public.job_labels
    ADD CONSTRAINT job_labels_job_fkey FOREIGN KEY (job) REFERENCES public.jobs(id);
ALTER TABLE ONLY public.modules
    ADD CONSTRAINT modules_carton_fkey FOREIGN KEY (carton) REFERENCES public.containers(id);
ALTER TABLE ONLY public.stations
    ADD CONSTRAINT stations_carton_fkey FOREIGN KEY (carton) REFERENCES public.containers(id);
