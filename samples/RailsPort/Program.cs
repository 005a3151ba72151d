using System.ComponentModel.DataAnnotations.Schema;
using EncryptedFields;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using RailsPort;

// A table as Rails left it, with a row that attr_encrypted wrote under a throwaway key, and the new index column.
using var connection = new SqliteConnection("Data Source=:memory:");
connection.Open();
using var setup = new SqliteCommand(
    """
    CREATE TABLE people (id INTEGER PRIMARY KEY, encrypted_ssn TEXT, encrypted_ssn_iv TEXT, SsnIndex TEXT);
    INSERT INTO people VALUES (1, '+Ld0ItLbiVilB5FARyOzk/5tOAfazO/BHric', 'k586+Ng8a6pjM8v5', NULL);
    """,
    connection
);
setup.ExecuteNonQuery();
var railsKey = Convert.FromHexString("b9edc6d1e24075d0c2455afca1a25e8d418b39d0e03d8b6aa8c1f3e18fbca9c6");

using var keyring = Keyring.CreateInMemory();
var options = new DbContextOptionsBuilder<PeopleContext>()
    .UseSqlite(connection)
    .UseEncryptedFields(keyring)
    .UseLegacyFormat(PersonEncryption.Ssn, new AttrEncryptedFormat(new() { Key = railsKey, Column = "encrypted_ssn" }))
    .Options;

await using var db = new PeopleContext(options);
Console.WriteLine($"The old row reads as {(await db.People.SingleAsync()).Ssn}.");
db.Add(new Person { Ssn = "000-65-4321" });
await db.SaveChangesAsync();
Console.WriteLine(await db.Database.GetEncryptionStatusAsync());

Console.WriteLine(await db.Database.ReencryptAsync());
Console.WriteLine(await db.Database.GetEncryptionStatusAsync());
Console.WriteLine($"A search finds row {(await db.People.SingleAsync(person => person.Ssn == "123-45-6789")).Id}.");

namespace RailsPort
{
    [Table("people")]
    internal sealed class Person
    {
        public int Id { get; set; }

        [Column("encrypted_ssn"), Encrypted(Searchable = true)]
        public string? Ssn { get; set; }
    }

    internal sealed class PeopleContext(DbContextOptions<PeopleContext> options) : DbContext(options)
    {
        public DbSet<Person> People => Set<Person>();
    }
}
