-- Finding damage to rows and files.

-- The fate of keys, and of the state itself.

-- Guards, and delegated children.

-- Health.

-- The clock, and notifications.

-- The view from outside.
