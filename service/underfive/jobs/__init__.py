"""Long runs as durable jobs, queued by DBOS in the service's own database."""
