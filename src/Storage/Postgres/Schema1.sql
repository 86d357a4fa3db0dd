-- Version 1 of the schema. A released file never changes: the next version is a new file.

-- One row. The store exists once it has a place for its blobs.
CREATE TABLE store (
    is_the_row boolean PRIMARY KEY DEFAULT true CHECK (is_the_row),
    id uuid NOT NULL DEFAULT gen_random_uuid(),
    schema_version integer NOT NULL DEFAULT 0,
    state_version integer NOT NULL DEFAULT 0,
    blobs text
);
INSERT INTO store DEFAULT VALUES;

CREATE TABLE state (
    name text COLLATE "C" PRIMARY KEY,
    etag uuid NOT NULL,
    content bytea NOT NULL
);

-- The small blobs that may change: accounts, the tenants' records and their books.
CREATE TABLE records (
    name text COLLATE "C" PRIMARY KEY,
    content bytea NOT NULL
);

-- The rest serves Orleans' ADO.NET providers, which fix the names of parameters and of result columns.
CREATE TABLE clusters (
    cluster text PRIMARY KEY,
    version integer NOT NULL DEFAULT 0
);

CREATE TABLE silos (
    cluster text NOT NULL REFERENCES clusters ON DELETE CASCADE,
    address text NOT NULL,
    port integer NOT NULL,
    generation integer NOT NULL,
    SiloName text NOT NULL,
    HostName text NOT NULL,
    status integer NOT NULL,
    ProxyPort integer NOT NULL,
    SuspectTimes text,
    StartTime timestamptz NOT NULL,
    IAmAliveTime timestamptz NOT NULL,
    PRIMARY KEY (cluster, address, port, generation)
);

CREATE TABLE reminders (
    service text NOT NULL,
    GrainId text NOT NULL,
    ReminderName text NOT NULL,
    StartTime timestamptz NOT NULL,
    period bigint NOT NULL,
    GrainHash integer NOT NULL,
    version integer GENERATED ALWAYS AS IDENTITY,
    PRIMARY KEY (service, GrainId, ReminderName)
);

CREATE TABLE OrleansQuery (
    QueryKey text PRIMARY KEY,
    QueryText text NOT NULL
);

-- Membership. A change first advances the cluster's version, and that row's lock puts changes in order.
INSERT INTO OrleansQuery VALUES
('InsertMembershipVersionKey', $$
    WITH added AS (INSERT INTO clusters (cluster) VALUES (@DeploymentId) ON CONFLICT DO NOTHING RETURNING 1)
    SELECT EXISTS (SELECT FROM added)
$$),
('InsertMembershipKey', $$
    WITH advanced AS (
        UPDATE clusters SET version = version + 1
        WHERE cluster = @DeploymentId AND version = @Version AND NOT EXISTS (
            SELECT FROM silos
            WHERE (cluster, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation))
        RETURNING cluster
    ), added AS (
        INSERT INTO silos
            (cluster, address, port, generation, SiloName, HostName, status, ProxyPort, StartTime, IAmAliveTime)
        SELECT
            cluster, @Address, @Port, @Generation, @SiloName, @HostName, @Status, @ProxyPort, @StartTime, @IAmAliveTime
        FROM advanced
        RETURNING 1
    )
    SELECT EXISTS (SELECT FROM added)
$$),
('UpdateMembershipKey', $$
    WITH advanced AS (
        UPDATE clusters SET version = version + 1
        WHERE cluster = @DeploymentId AND version = @Version AND EXISTS (
            SELECT FROM silos
            WHERE (cluster, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation))
        RETURNING cluster
    ), changed AS (
        UPDATE silos
        SET status = @Status, SuspectTimes = @SuspectTimes, IAmAliveTime = greatest(IAmAliveTime, @IAmAliveTime)
        FROM advanced
        WHERE (silos.cluster, address, port, generation) = (advanced.cluster, @Address, @Port, @Generation)
        RETURNING 1
    )
    SELECT EXISTS (SELECT FROM changed)
$$),
('UpdateIAmAlivetimeKey', $$
    UPDATE silos SET IAmAliveTime = @IAmAliveTime
    WHERE (cluster, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation)
$$),
('MembershipReadAllKey', $$
    SELECT * FROM clusters LEFT JOIN silos USING (cluster) WHERE cluster = @DeploymentId
$$),
('MembershipReadRowKey', $$
    SELECT * FROM clusters
    LEFT JOIN (SELECT * FROM silos WHERE (address, port, generation) = (@Address, @Port, @Generation)) AS silo
        USING (cluster)
    WHERE cluster = @DeploymentId
$$),
('GatewaysQueryKey', $$
    SELECT address, ProxyPort, generation FROM silos
    WHERE cluster = @DeploymentId AND status = @Status AND ProxyPort > 0
$$),
('DeleteMembershipTableEntriesKey', $$
    DELETE FROM clusters WHERE cluster = @DeploymentId
$$),
-- Status 6 is Dead. The provider requires the first query, and prefers the second, for which it weighs the votes too.
('CleanupDefunctSiloEntriesKey', $$
    DELETE FROM silos WHERE cluster = @DeploymentId AND status = 6 AND IAmAliveTime < @IAmAliveTime
$$),
('CleanupDefunctSiloEntryKey', $$
    DELETE FROM silos
    WHERE (cluster, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation)
        AND status = 6 AND IAmAliveTime <= @IAmAliveTime
$$);

-- Reminders. The second kind of range wraps round the end of the ring of hashes.
INSERT INTO OrleansQuery VALUES
('UpsertReminderRowKey', $$
    INSERT INTO reminders (service, GrainId, ReminderName, StartTime, period, GrainHash)
    VALUES (@ServiceId, @GrainId, @ReminderName, @StartTime, @Period, @GrainHash)
    ON CONFLICT (service, GrainId, ReminderName)
        DO UPDATE SET StartTime = excluded.StartTime, period = excluded.period, version = DEFAULT
    RETURNING version
$$),
('ReadReminderRowKey', $$
    SELECT * FROM reminders WHERE (service, GrainId, ReminderName) = (@ServiceId, @GrainId, @ReminderName)
$$),
('ReadReminderRowsKey', $$
    SELECT * FROM reminders WHERE (service, GrainId) = (@ServiceId, @GrainId)
$$),
('ReadRangeRows1Key', $$
    SELECT * FROM reminders WHERE service = @ServiceId AND GrainHash > @BeginHash AND GrainHash <= @EndHash
$$),
('ReadRangeRows2Key', $$
    SELECT * FROM reminders WHERE service = @ServiceId AND (GrainHash > @BeginHash OR GrainHash <= @EndHash)
$$),
('DeleteReminderRowKey', $$
    WITH deleted AS (
        DELETE FROM reminders
        WHERE (service, GrainId, ReminderName, version) = (@ServiceId, @GrainId, @ReminderName, @Version)
        RETURNING 1
    )
    SELECT EXISTS (SELECT FROM deleted)
$$),
('DeleteReminderRowsKey', $$
    DELETE FROM reminders WHERE service = @ServiceId
$$);
