namespace EncryptedFields.EntityFrameworkCore.Tests.Rows;

#nullable disable

public class OptionalOwnedTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_owned_object_is_there_if_its_bound_value_is(bool isRequired)
    {
        using var database = new TestDatabase(Provider.Sqlite, model =>
        {
            model.Entity<Letter>().OwnsOne(letter => letter.To).Property(to => to.Street).IsRequired(isRequired);
            model.Entity<Letter>().HasMany(letter => letter.Replies).WithOne();
        });
        database.Add(
            new Letter
            {
                Id = 1,
                Replies =
                [
                    new()
                    {
                        Id = 2,
                        To = new() { Street = "secret" },
                    },
                ],
            }
        );
        using var db = database.Open();
        var letters = db.Set<Letter>().OrderBy(letter => letter.Id);

        Assert.Equal("secret", letters.AsNoTracking().Include(letter => letter.Replies).AsSplitQuery().First().Replies[0].To.Street);
        Assert.Equal([false, true], letters.AsNoTracking().Select(letter => letter.To).AsEnumerable().Select(to => to is not null));
        Assert.Equal([null, "secret"], letters.AsEnumerable().Select(letter => letter.To?.Street));
    }

    public class Letter
    {
        public int Id { get; set; }

        public Addressee To { get; set; }

        public List<Letter> Replies { get; set; }
    }

    public class Addressee
    {
        public string Town { get; set; }

        [Encrypted(BindTo = "Id")]
        public string Street { get; set; }
    }
}
